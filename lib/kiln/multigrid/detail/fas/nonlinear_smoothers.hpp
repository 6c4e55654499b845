#pragma once
// Iterations on the equations themselves. None stores a Jacobian.

#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"

namespace kiln::detail {

/// Chebyshev iteration on the residual over its diagonal, for the eigenvalues from 2 alpha to 2. It needs no
/// spectral radius, and its rate does not depend on the contrast of the diffusivity.
void smooth_by_chebyshev(NonlinearGrid& grid, int iterations, double alpha);

/// Sets of nodes that are not coupled: those with the parity of colour % 2, in the colour's rows.
class Colours {
 public:
  explicit Colours(const NonlinearGrid& grid);

  int count() const { return count_; }
  Box rows(Box box, int colour) const;

 private:
  int count_;
};

/// A Newton step at each node, in place: in two colours, or in 2^d where corners are coupled.
void smooth_by_colours(NonlinearGrid& grid, int sweeps, double over_relaxation);

/// The same in lexicographic order, forwards and backwards in turn. Diagonal fronts run in parallel.
void smooth_by_gauss_seidel(NonlinearGrid& grid, int sweeps);

/// The iteration of van der Houwen and Sommeijer (report NW 105/81, Mathematisch Centrum, 1981), for the
/// eigenvalues from alpha * radius to the radius.
struct RichardsonIteration {
  double radius;  ///< of the Jacobian of the rate of change
  double alpha;

  /// How many iterations reduce those modes by `damping`.
  double iterations_for(double damping, double shift) const;
  void run(NonlinearGrid& grid, int iterations) const;
};

/// How many stages the two below need to be stable; `stiffness` is the radius times the step.
double rkr_stages(double stiffness);
double rkc1_stages(double stiffness);

/// The Runge-Kutta-Richardson predictor: each iterate stands for a time between the guess's and the
/// equation's, and meets the data of that time.
void predict_by_rkr(NonlinearGrid& grid, double radius, int stages);

/// A first-order Runge-Kutta-Chebyshev step from the guess's time to the equation's.
void step_by_rkc1(NonlinearGrid& grid, int stages);

}  // namespace kiln::detail
