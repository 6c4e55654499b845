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
  /// precision: for anisotropy that turns, and very stiff systems. In 1D it is a direct solve.
  robust,
  /// Linear interpolation, the problem discretised again on each grid, and smoothing by incomplete LU
  /// factors in double precision, as set by IluOptions.
  ilu,
  /// Interpolation from the operator, Galerkin coarse grids, and point smoothing in single precision: for
  /// jumps, images, fronts, tensors, advection, and graded or curved grids.
  light

};

/// Interpolation, and its transpose as the restriction: bilinear, or linear on triangles.
enum class Transfer { nine_point, seven_point };

struct IluOptions {
  int pattern = 7;  ///< the entries in a row of the factors in 2D: 5, 7 or 9
  int pre_sweeps = 1;
  int post_sweeps = 1;
  Transfer transfer = Transfer::nine_point;
  int levels = 0;           ///< the number of grids, from 2; 0 means as many as there can be
  int coarsest_sweeps = 0;  ///< 0 means an exact solve
};

struct MultigridOptions {
  Hierarchy hierarchy = Hierarchy::automatic;
  Cycle cycle = Cycle::v;
  int sweeps =
      0;  ///< of the smoother, before and again after the coarse grid; 1 to 4, or 0 to let Kiln choose
  Choice nested_iteration = Choice::automatic;
  Choice krylov = Choice::automatic;
  IluOptions ilu;
};

}  // namespace kiln
