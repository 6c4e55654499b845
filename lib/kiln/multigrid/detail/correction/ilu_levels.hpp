#pragma once

#include "kiln/multigrid/detail/correction/rediscretised.hpp"
#include "kiln/multigrid/detail/cycle.hpp"
#include "kiln/multigrid/detail/multigrid_config.hpp"

namespace kiln::detail {

/// Adds the levels of Hierarchy::ilu for `finest`, and their grids to `grids`. Throws Error if the grid does
/// not allow the levels asked for.
void add_ilu_levels(Levels& levels, const System<double>& finest, const MultigridConfig& config,
                    Rediscretised& grids, Executor& executor, Arena& arena);

}  // namespace kiln::detail
