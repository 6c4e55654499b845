#pragma once

#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/parallel/partition.hpp"
#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// A coarse system as the transfers see it (`near`), and as the next level does (`far`). They are one and the
/// same unless the grid is cut anew or gathered onto fewer ranks.
template <class Real>
struct AgglomeratedSystem {
  System<Real> near, far;

  /// With `stays`, the grid keeps its partition.
  AgglomeratedSystem(const Layout& grid, const Pattern& pattern, const FixedWalls& walls,
                     unsigned invariant_directions, Arena& arena, bool stays = false)
      : near(grid, pattern, walls, invariant_directions, false, arena), far(near) {
    const Layout settled = stays ? grid : settle(grid);
    if (settled.share.partition == grid.share.partition) return;
    far = System<Real>(settled, pattern, walls, invariant_directions, false, arena);
  }

  void send_matrix(Executor& executor) const {
    hand_over(executor, near.shape.stored, near.matrix, far.shape.stored, far.matrix, near.shape.planes());
  }
  void send_rhs(Executor& executor) const {
    hand_over(executor, near.layout, near.b, far.layout, far.b, near.fields());
  }
  void fetch_solution(Executor& executor) const {
    hand_over(executor, far.layout, far.x, near.layout, near.x, near.fields());
  }
};

}  // namespace kiln::detail
