#include "kiln/grid/detail/stencil.hpp"

#include <algorithm>

namespace kiln::detail {

StencilShape::StencilShape(const Layout& layout, const Pattern& couplings, unsigned invariant_directions)
    : pattern(couplings), is_even_along_rows(has_bit(invariant_directions, 0)) {
  pattern.symmetric = pattern.symmetric && layout.half != 0;
  std::fill(slot, slot + point_count, -1);
  slot[centre_point] = 0;
  const auto add = [&](int candidate) {
    for (int d = 0; d < 3; ++d) {
      if (point_shift(candidate, d) != 0 && !has_bit(pattern.directions, d)) return;
    }
    if (slot[candidate] >= 0) return;
    slot[candidate] = static_cast<short>(points);
    point[points++] = static_cast<short>(candidate);
  };
  for (int d = 0; d < 3; ++d) {
    add(centre_point - point_step(d));
    add(centre_point + point_step(d));
  }
  // With more than one bit, all corners are kept.
  const bool has_all = (pattern.corner_directions & (pattern.corner_directions - 1)) != 0;
  for (int corner = 0; pattern.corners && corner < centre_point; ++corner) {
    unsigned moves = 0;
    for (int d = 0; d < 3; ++d) moves |= point_shift(corner, d) != 0 ? 1U << d : 0;
    if (!has_all && (moves == 7 || (moves & pattern.corner_directions) == 0)) continue;
    add(corner);
    add(2 * centre_point - corner);
  }

  int counts[3];
  for (int d = 0; d < 3; ++d) {
    omitted[d] = has_bit(invariant_directions, d) ? std::max(0, layout.nodes[d] - kept(d) - tail) : 0;
    if (d == 0) omitted[d] -= omitted[d] % head(0);  // keeps each node's parity and alignment
    counts[d] = layout.nodes[d] - omitted[d];
  }
  stored = Layout(layout.dim, counts, layout.periodic, layout.share);
  if (layout.half != 0) stored = stored.split();
}

}  // namespace kiln::detail
