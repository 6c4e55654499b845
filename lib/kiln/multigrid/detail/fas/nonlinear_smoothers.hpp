#pragma once
// Iterations on the equations themselves. None stores a Jacobian.

#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"

namespace kiln::detail {

/// Chebyshev iteration on the residual over its diagonal, for the eigenvalues from 2 alpha to 2. It needs no
/// spectral radius, and its rate does not depend on the contrast of the diffusivity.
void smooth_by_chebyshev(NonlinearGrid& grid, int iterations, double alpha);

/// A colour is a set of nodes that are not coupled: those with the parity of colour % 2, in the colour's
/// rows.
int count_colours(const NonlinearGrid& grid);
Box rows_of_colour(Box box, int colour, int colours);

/// A Newton step at each node, in place: in two colours, or in 2^d where corners are coupled.
void smooth_by_colours(NonlinearGrid& grid, int sweeps, double over_relaxation);

/// The same in lexicographic order, forwards and backwards in turn. Diagonal fronts run in parallel.
void smooth_by_gauss_seidel(NonlinearGrid& grid, int sweeps);

/// The iteration of van der Houwen and Sommeijer (report NW 105/81, Mathematisch Centrum, 1981), for the
/// eigenvalues from alpha * radius to the radius, which is that of the Jacobian of the rate of change.
void smooth_by_richardson(NonlinearGrid& grid, int iterations, double radius, double alpha);
/// How many of its iterations reduce those modes by `damping`.
double richardson_iterations(double radius, double alpha, double shift, double damping);

/// How many stages the two below need to be stable; `stiffness` is the radius times the step.
double rkr_stages(double stiffness);
double rkc1_stages(double stiffness);

/// The Runge-Kutta-Richardson predictor: each iterate stands for a time between the guess's and the
/// equation's, and meets the data of that time.
void predict_by_rkr(NonlinearGrid& grid, double radius, int stages);

/// A first-order Runge-Kutta-Chebyshev step from the guess's time to the equation's.
void step_by_rkc1(NonlinearGrid& grid, int stages);

}  // namespace kiln::detail
