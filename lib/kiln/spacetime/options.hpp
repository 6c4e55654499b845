#pragma once

namespace kiln {

/// For the methods that solve a window of many time steps at once.
struct WindowOptions {
  /// Hackbusch's algorithms. Each starts by nested iteration.
  enum class Variant {
    first,   ///< then cycles with the same time steps on all grids
    second,  ///< before those, one cycle with longer steps on the coarse grids
    third    ///< that cycle alone: a discretisation of its own, whose result is only checked to be finite
  };
  /// When time-parallel smoothing hands new values to the next time level. Only Crank-Nicolson can tell.
  enum class Strategy {
    a,  ///< after a whole sweep
    b   ///< after each colour
  };

  int steps = 0;  ///< solved at once; 0 means 32, or all of a period
  Variant variant = Variant::first;
  /// How much longer the coarse grids' steps are in nested iteration, and in the extra cycle of a variant.
  /// 0 means 1 for the first variant and 4 for the others.
  int time_ratio = 0;
  /// With equal time steps. If negative, as many as the tolerance needs; otherwise exactly this many, and the
  /// result is only checked to be finite.
  int cycles = -1;
  Strategy strategy = Strategy::b;
  int levels = 0;  ///< the most grids, from 2; 0 means as many as there can be
  /// Solves each window twice more on a coarser grid, for Solver::window_errors.
  bool estimate_errors = false;
  /// Among how many ranks the steps are split; the others split the grid. 0 lets Kiln choose.
  int time_ranks = 0;
};

/// The largest error of a field that is due to the grid, and to the time step.
struct WindowErrors {
  double space = 0;
  double time = 0;
};

}  // namespace kiln
