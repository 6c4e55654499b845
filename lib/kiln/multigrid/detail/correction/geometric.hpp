#pragma once

#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/multigrid/detail/cycle.hpp"
#include "kiln/multigrid/detail/multigrid_config.hpp"

namespace kiln::detail {

/// Adds the levels of Hierarchy::geometric for `finest`.
void add_geometric_levels(Levels& levels, const System<float>& finest, const MultigridConfig& config,
                          Executor& executor, Arena& arena);

}  // namespace kiln::detail
