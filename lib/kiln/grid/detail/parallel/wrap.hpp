#pragma once

#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail {

/// Fills the ghosts of a periodic direction that is not cut. Runs on its first slab.
template <class Real>
struct Wrap {
  static constexpr const char* label = "kiln.halo";
  Layout layout;
  ArrayView<Real> values;
  int fields, direction;

  template <class Run>
  KOKKOS_INLINE_FUNCTION void prepare(const Run& run) const {
    const int nodes = layout.nodes[direction];
    const Index below = layout.offset(direction, -1);
    const Index last = layout.offset(direction, nodes - 1);
    const Index above = layout.offset(direction, nodes);
    const auto copy = [&](Index offset, int count, int /*step*/) KILN_INLINE_LAMBDA {
      for (Index at = offset; at < offset + fields * layout.pitch; at += layout.pitch) {
        const Real* first_nodes = values.row(at, count);
        const Real* last_nodes = values.row(at + last, count);
        Real* lower_ghosts = values.row(at + below, count);
        Real* upper_ghosts = values.row(at + above, count);
        for (int k = 0; k < count; ++k) {
          lower_ghosts[k] = last_nodes[k];
          upper_ghosts[k] = first_nodes[k];
        }
      }
    };
    if (direction == 0)
      return run([&](const Strip& node) KILN_INLINE_LAMBDA { copy(layout.offset(node.at), 1, 1); });
    run([&](const Strip& strip) { layout.for_each_run(strip, copy); });
  }
};

}  // namespace kiln::detail
