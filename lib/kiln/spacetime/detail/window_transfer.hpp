#pragma once

#include "kiln/grid/detail/parallel/agglomerated_field.hpp"
#include "kiln/spacetime/detail/window_grid.hpp"

namespace kiln::detail {

/// The full approximation scheme between two grids that differ in space, in time or in both. Coarse level J
/// is fine level J * ratio, or the last. The state goes down by injection, and the defect by its mean over
/// each coarse step; corrections come back by linear interpolation.
struct WindowTransfer {
  WindowGrid& fine;
  WindowGrid& coarse;
  Coarsening map;
  int ratio;
  AgglomeratedField agglomerated;

  WindowTransfer(WindowGrid& from, WindowGrid& to, const Coarsening& nodes, int steps, Arena& arena)
      : fine(from),
        coarse(to),
        map(nodes),
        ratio(steps),
        agglomerated(map.apply_to(from.layout()), to.layout(), (to.times.capacity() + 2) * to.fields(),
                     arena) {}

  /// Call when the fine times or the ratio have changed.
  void restrict_times() const { coarse.times.coarsen(fine.executor(), fine.times, ratio, fine.others); }
  /// Gives the coarse grid the fine state, its past included, and the plain equation.
  void restrict_for_start() const;
  /// The same, with the equation whose residual there is the restricted fine one.
  void restrict_problem() const;
  /// Takes the fine iterate from the coarse one; with `of_start`, its level 0 from every level.
  void subtract_fine(bool of_start = false) const;
  /// Adds that difference to the fine iterate.
  void correct(bool of_start = false) const;
  /// The fine start, plus what the coarse solution has gained since its own.
  void start_from_coarse() const { correct(true); }
};

}  // namespace kiln::detail
