#pragma once

namespace kiln {

enum class Cycle { v, w, f };

/// A setting that Kiln makes itself unless told otherwise.
enum class Choice { automatic, off, on };

enum class Hierarchy {
  automatic,
  /// Linear interpolation and red-black smoothing in single precision: the fastest and smallest. It takes
  /// couplings along the axes only, and wants coefficients that vary gently.
  geometric,
  /// Interpolation from the operator, Galerkin coarse grids, and line or plane smoothing in double
  /// precision: for jumps, fronts, tensors, advection and graded grids. In 1D it is a direct solve.
  robust
};

struct MultigridOptions {
  Hierarchy hierarchy = Hierarchy::automatic;
  Cycle cycle = Cycle::v;
  int sweeps =
      0;  ///< of the smoother, before and again after the coarse grid; 1 to 4, or 0 to let Kiln choose
  Choice nested_iteration = Choice::automatic;
  Choice krylov = Choice::automatic;
};

}  // namespace kiln
