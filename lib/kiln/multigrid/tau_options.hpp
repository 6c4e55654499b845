#pragma once

#include "kiln/multigrid/options.hpp"

namespace kiln {

enum class Interpolation { linear, cubic, quintic };

/// How the state and the defect reach the coarse grid in an extrapolation, by the letters of Bernert, Jung
/// and Ruede.
enum class RestrictionPair {
  a,  ///< injection of both
  b,  ///< injection of the state, full weighting of the defect
  c,  ///< full weighting of both, and of the right-hand side; for constant coefficients
  d   ///< an average of fourth order for the state, full weighting of the defect
};

/// Full multigrid with a set amount of work. At order 4 each cycle extrapolates on its finest grid.
struct TauOptions {
  Cycle cycle = Cycle::f;
  int cycles = 1;      ///< on each grid
  int pre_sweeps = 2;  ///< of damped Jacobi
  int post_sweeps = 2;
  Interpolation interpolation = Interpolation::cubic;          ///< of corrections
  Interpolation first_interpolation = Interpolation::quintic;  ///< of the solution, to start a new grid
  RestrictionPair restriction = RestrictionPair::b;
  /// The finest grid is smoothed with the interpolated tau term, and so not towards the second order.
  bool smoothing_correction = false;
  int coarsest_cells = 8;  ///< no axis is halved to fewer
  /// Runs a combination that is known to lose the order, which is otherwise refused. Pair C then injects on
  /// the walls, as in the paper, which keeps the order only where the solution has no curvature there.
  bool allow_lower_order = false;
};

}  // namespace kiln
