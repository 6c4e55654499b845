#pragma once

#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/linear/detail/system.hpp"
#include "kiln/multigrid/detail/cycle.hpp"
#include "kiln/multigrid/detail/multigrid_config.hpp"

namespace kiln::detail {

/// Adds the levels of Hierarchy::light for `finest`.
///
/// This is black-box multigrid (Alcouffe, Brandt, Dendy and Painter, SIAM J. Sci. Stat. Comput. 2, 1981):
/// interpolation from the matrix, Galerkin coarse matrices and coloured Gauss-Seidel smoothing. Each level
/// drops the grid lines that lie between thin cells. Only the finest knows of value walls: below it, fixed
/// nodes are rows without an equation, and the couplings to them are part of the row sums. `scratch` is a
/// vector of `finest`, which is used only within a cycle or an update.
void add_light_levels(Levels& levels, const System<float>& finest, float* scratch,
                      const MultigridConfig& config, Executor& executor, Arena& arena);

}  // namespace kiln::detail
