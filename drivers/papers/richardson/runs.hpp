#pragma once
// The paper's two test problems, and one integration of one of them to t = 1.

#include <functional>
#include <kiln/options.hpp>
#include <vector>

namespace kiln::papers::richardson {

struct Run {
  /// u_t = Laplace(u^5) on [corner, corner + 1]^2; otherwise the linear problem (3.16).
  bool nonlinear = true;
  double corner = 0;
  int cells = 20;
  int steps = 1;  ///< 1 / tau
  Scheme scheme = Scheme::bdf1;
  /// The stages of a step, by its number from 0. If empty, the scheme is explicit.
  std::function<RichardsonOptions(int step)> stages;

  /// The paper's bound on the spectral radius, and its estimate of the smallest eigenvalue.
  double sigma(double t, double h) const;
  double delta(double t) const;
};

struct Result {
  /// Minus the decimal logarithm of the largest error; `diverges` if the run overflows.
  double digits = 0;
  /// For one step of the nonlinear problem without fine iterations: the same for the coarse grid's solution.
  double coarse_digits = 0;
  /// Evaluations of the right-hand side on each grid.
  double fine = 0, coarse = 0;
  std::vector<int> fine_by_step;
};

Result integrate(const Run& run);

}  // namespace kiln::papers::richardson
