#pragma once

#include <array>
#include <string>

#include "kiln/grid/detail/stencil.hpp"
#include "kiln/grid/detail/transfer/selection.hpp"
#include "kiln/multigrid/options.hpp"

namespace kiln::detail {

constexpr int most_sweeps = 4;

/// All that fixes a multigrid solver's levels and memory. Nothing in it is `automatic`.
struct MultigridConfig {
  Layout layout;
  Pattern pattern;
  FixedWalls fixed;
  unsigned invariant_directions = 0;
  /// The typical coupling along each direction, such as diffusivity over spacing squared. The strong
  /// directions are coarsened first.
  std::array<double, 3> strength = {1, 1, 1};
  CellWidths widths;  ///< the same, cell by cell, for the light hierarchy
  Hierarchy hierarchy = Hierarchy::geometric;
  Cycle cycle = Cycle::v;
  int sweeps = 1;
  bool spares_sweeps = false;  ///< the light hierarchy may take fewer on some levels
  bool nested_iteration = true;
  /// The robust hierarchy restricts by weights from the transposed matrix, which keeps nonlinear diffusion
  /// conservative on coarse grids. Otherwise it transposes the interpolation, which keeps advection stable.
  /// The light hierarchy takes both transfers from the transposed matrix, or neither.
  bool own_restriction = false;
  /// One field may be fixed anywhere, by rows that couple to nothing. The robust hierarchy's weights then
  /// heed the sinks that those leave.
  bool has_fixed_rows = false;
  bool islands = true;  ///< the couplings may jump so far that Islands pay. Only the light hierarchy has them
  bool may_have_gaps = false;  ///< pieces may be cut off, which are islands too
  bool ends_early = false;     ///< cycles end at the first level on which smoothing alone is a solver
  bool definite = false;       ///< the matrix and the cycle are symmetric and positive definite
  int krylov_depth = 0;        ///< 0: plain cycles
  IluOptions ilu;

  /// Takes the user's choices, with the given ones where those are automatic. Throws Error on bad ones.
  void choose(const MultigridOptions& options, Hierarchy preferred, bool wants_krylov);
  std::string describe() const;
};

}  // namespace kiln::detail
