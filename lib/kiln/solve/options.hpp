#pragma once

namespace kiln {

/// Nonlinear Richardson iteration R(damping, alpha): as many Chebyshev iterations as it takes to reduce by
/// `damping` every mode of the error whose eigenvalue is above `alpha` times the spectral radius.
struct Relaxation {
  double damping = 0.1;
  double alpha = 0;
  /// Unless negative, the number of iterations, in place of `damping`. Gauss-Seidel needs it.
  int iterations = -1;
};

/// The stages of Method::richardson. A step is its first stage, and then cycles. On two grids each is a
/// coarse correction followed by `fine`; on one grid a cycle is `fine` alone.
struct RichardsonOptions {
  /// What the coarsest grid does in the first stage.
  enum class First {
    rkr,    ///< the Runge-Kutta-Richardson predictor
    cycle,  ///< the same as in any cycle
    rkc     ///< a first-order RKC step, whose result replaces the fine state; two grids only
  };

  int grids = 2;
  First first = First::rkr;
  /// The predictor takes this many times the stages that stability needs.
  int stage_factor = 1;
  Relaxation fine = {0.22, 0.25};
  Relaxation coarse = {0.1, 0.01};
  /// Symmetric nonlinear Gauss-Seidel sweeps take the place of the Chebyshev iterations.
  bool gauss_seidel = false;
  /// After the first stage. If negative, as many as the tolerance needs; otherwise exactly this many, and
  /// the result is only checked to be finite.
  int cycles = -1;
};

/// If both are positive, every step does exactly this much, with one Jacobian, and tests nothing but that
/// its values are finite. The error is then whatever that work leaves.
struct FixedWork {
  int iterations = 0;  ///< of Newton's method, in a step
  int cycles = 0;      ///< of multigrid, in an iteration
};

}  // namespace kiln
