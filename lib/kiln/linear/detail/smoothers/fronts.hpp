#pragma once
// Runs a recurrence over the nodes in parallel, with exactly the result of running it in their order.

#include <algorithm>

#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail {

/// Cuts a grid into tiles that are boxes in the coordinates (i + skew j + skew^2 k, j + skew k, k). There no
/// node depends on one with a larger coordinate, so the tiles whose indices have one sum form a front that
/// can run at once.
struct Tiling {
  int dim, skew;
  int nodes[3];
  Index extent[3];  ///< of a tile

  KOKKOS_INLINE_FUNCTION Index row_start(Index j, Index k) const { return skew * (j + skew * k); }
  KOKKOS_INLINE_FUNCTION Index front_of(Index i, Index j, Index k) const {
    return (i + row_start(j, k)) / extent[0] + (j + skew * k) / extent[1] + k / extent[2];
  }

  /// A slab is a layer of tiles across the last direction; a line is one slab.
  int slabs() const { return dim == 1 ? 1 : static_cast<int>((nodes[dim - 1] - 1) / extent[dim - 1]) + 1; }
  Index first_front(int slab) const {
    return dim == 3 ? front_of(0, 0, slab * extent[2]) : front_of(0, slab * extent[1], 0);
  }
  Index last_front(int slab) const {
    Index last[3] = {nodes[0] - 1, nodes[1] - 1, nodes[2] - 1};
    if (dim > 1) last[dim - 1] = std::min(last[dim - 1], (slab + 1) * extent[dim - 1] - 1);
    return front_of(last[0], last[1], last[2]);
  }
  /// The most tiles that a slab has on one front.
  int tiles_across() const {
    return dim < 3 ? 1 : static_cast<int>((nodes[1] + skew * (extent[2] - 1)) / extent[1]) + 2;
  }
};

/// One front. Its rows count slabs, and its strips the tiles across one.
template <class Rows>
struct Front {
  static constexpr const char* label = Rows::label;
  Rows rows;
  Tiling tiling;
  Index front;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Index* extent = tiling.extent;
    const Index slab = strip.at[1];
    const Index z = tiling.dim == 3 ? slab : 0;
    for (int across = strip.at[0]; across < strip.at[0] + strip.count; ++across) {
      const Index y = tiling.dim == 3 ? tiling.skew * z * extent[2] / extent[1] + across : slab;
      if (front >= y + z) run_tile((front - y - z) * extent[0], y * extent[1], z * extent[2]);
    }
  }

  // The part of [first, first + extent) that lies in the grid.
  KOKKOS_INLINE_FUNCTION FixedWalls::Range clip(int direction, Index first) const {
    const auto inside = [&](Index node) {
      return static_cast<int>(node < 0 ? 0
                                       : (node < tiling.nodes[direction] ? node : tiling.nodes[direction]));
    };
    return {inside(first), inside(first + tiling.extent[direction])};
  }

  KOKKOS_INLINE_FUNCTION void run_tile(Index x, Index y, Index z) const {
    const FixedWalls::Range planes = clip(2, z);
    for (int k = planes.first; k < planes.last; ++k) {
      const FixedWalls::Range lines = clip(1, y - Index{tiling.skew} * k);
      for (int j = lines.first; j < lines.last; ++j) {
        const FixedWalls::Range run = clip(0, x - tiling.row_start(j, k));
        if (run.first == run.last) continue;
        const int* n = tiling.nodes;
        const int count = run.last - run.first;
        rows(Rows::backwards ? Strip{{n[0] - run.last, n[1] - 1 - j, n[2] - 1 - k}, count, 1}
                             : Strip{{run.first, j, k}, count, 1});
      }
    }
  }
};

/// Calls `rows` with runs of nodes, of any length, each after all that it may depend on: the nodes before it
/// that the skew allows, or with Rows::backwards those after it.
template <class Rows>
void run_by_fronts(Executor& executor, const Tiling& tiling, const Rows& rows, Index cost_per_node) {
  Index cost = cost_per_node;
  for (int d = 0; d < 3; ++d) cost *= std::min<Index>(tiling.extent[d], tiling.nodes[d]);
  const int slabs = tiling.slabs();
  int begin = 0;
  int end = 0;
  for (Index front = 0; front <= tiling.last_front(slabs - 1); ++front) {
    while (end < slabs && tiling.first_front(end) <= front) ++end;
    while (tiling.last_front(begin) < front) ++begin;
    const Box tiles = Box{}.with(0, 0, tiling.tiles_across()).with(1, begin, end - begin);
    executor.run(task(Front<Rows>{rows, tiling, front}, tiles, cost / tiling.tiles_across()));
  }
}

}  // namespace kiln::detail
