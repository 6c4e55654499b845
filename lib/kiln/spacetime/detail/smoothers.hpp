#pragma once

#include "kiln/spacetime/detail/window_grid.hpp"

namespace kiln::detail {

/// Each takes a Newton step at the nodes of one colour after another, field by field. They differ in time.
/// Vandewalle and Horton analyse them (CRPC-TR94448, 1994); `sequential` is from Hackbusch, "Parabolic
/// multi-grid methods" (1984).
enum class WindowSmoothing {
  lines,       ///< a node's whole time line at once
  sequential,  ///< one level after another
  parallel_a,  ///< all levels at once, from the earlier levels as they were before the sweep
  parallel_b,  ///< the same, as they were before the colour
  zebra        ///< all odd levels at once, then all even ones
};

void smooth(WindowGrid& grid, WindowSmoothing smoothing, int sweeps);

}  // namespace kiln::detail
