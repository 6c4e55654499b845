#pragma once
// The velocities that a Flow gives on its walls.

#include "kiln/flow/detail/system.hpp"
#include "kiln/flow/problem.hpp"

namespace kiln::detail::flow {

/// Throws Error if there is a net inflow, or if the grid misses much of what passes the walls.
void check_walls(const Flow& flow, const Cells& cells);

/// Whether two walls disagree at a corner, as a sliding lid does with its sides.
bool jumps_at_corner(const Flow& flow, const Cells& cells);

/// Writes them into the state. With `balanced`, the inflow and outflow through the faces are scaled to be
/// equal, which the midpoint rule misses by its error.
Status load_walls(const Flow& flow, bool balanced, System& system);

}  // namespace kiln::detail::flow
