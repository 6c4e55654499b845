#pragma once

#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/multigrid/detail/cycle.hpp"
#include "kiln/multigrid/detail/multigrid_config.hpp"

namespace kiln::detail {

/// Adds the levels of Hierarchy::robust for `finest`.
///
/// Each level halves one direction, and smooths by solving for whole slabs across it in zebra order: lines
/// exactly, and planes by one cycle of this same method. What the coarse grid cannot represent, the slabs
/// thus remove, wherever the strong couplings point.
void add_robust_levels(Levels& levels, const System<double>& finest, const MultigridConfig& config,
                       Executor& executor, Arena& arena);

}  // namespace kiln::detail
