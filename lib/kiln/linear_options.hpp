#pragma once

#include <array>

#include "kiln/core/memory.hpp"
#include "kiln/grid/grid.hpp"
#include "kiln/multigrid/options.hpp"

namespace kiln {

struct LinearOptions {
  /// By Side. The nodes of a value wall are given; those of a flux wall are unknowns with rows of their own.
  std::array<Wall, 6> walls = {Wall::value, Wall::value, Wall::value, Wall::value, Wall::value, Wall::value};
  /// The stencil has entries off the axes: 9 points in 2D, 27 in 3D.
  bool corners = false;
  /// As the stencil is not known at set-up, the automatic hierarchy is the light one, with the robust one in
  /// reserve. Name one to save the memory of the other.
  MultigridOptions multigrid;
  /// The 2-norm of b - A x at which a solve ends, relative to that of the first guess.
  double tolerance = 1e-8;
  /// If it has data, the solver lives there and allocates nothing. It must outlive the solver.
  Buffer buffer;
};

}  // namespace kiln
