#include "kiln/multigrid/detail/halving.hpp"

namespace kiln::detail {

Coarsening halve_along(const Layout& layout, unsigned directions, bool balanced, const Coarsening& last) {
  Coarsening map;
  for (int d = 0; d < 3; ++d) {
    const double width = last.along[d].last_width;
    map.along[d] = has_bit(directions, d) ? AxisMap::halving(layout.nodes[d], layout.periodic[d], balanced, width)
                                          : AxisMap::identity(layout.nodes[d], layout.periodic[d], width);
  }
  return map;
}

unsigned directions_with(const Layout& layout, int cells) {
  unsigned directions = 0;
  for (int d = 0; d < 3; ++d) directions |= layout.nodes[d] > imax(1, cells - (layout.periodic[d] ? 1 : 0)) ? 1U << d : 0;
  return directions;
}

// Halving one direction alone changes the ratio of two strengths by 4, so a ratio of 2 is the best that can
// be kept; 0.49 lets exactly 2 pass in spite of rounding. Incomplete factors bear more anisotropy.
bool Halving::is_strong(double strength, double strongest) const {
  return smoother_ == Smoother::points ? strength >= 0.49 * strongest : 3 * strength >= strongest;
}

std::optional<Coarsening> Halving::next(const Layout& layout, unsigned allowed, unsigned rivals) {
  double strongest = 0;
  for (int d = 0; d < 3; ++d) strongest = has_bit(allowed | rivals, d) ? max(strongest, strength_[d]) : strongest;
  unsigned halved = 0;
  for (int d = 0; d < 3; ++d) {
    if (!has_bit(allowed, d) || !is_strong(strength_[d], strongest)) continue;
    halved |= 1U << d;
    strength_[d] /= 4;
  }
  last_ = halve_along(layout, halved, true, last_);
  return halved != 0 ? std::optional(last_) : std::nullopt;
}

std::optional<Coarsening> Halving::next(const Layout& layout, const FixedWalls& fixed, int fields) {
  // A direction that is too short to halve still hides the others from the smoother, unless a wall pins it.
  unsigned floating = 0;
  for (int field = 0; field < fields; ++field) {
    for (int d = 0; d < 3; ++d) floating |= (fixed.sides[field] >> (2 * d) & 3U) == 0 ? 1U << d : 0;
  }
  return next(layout, directions_with(layout, fewest_cells_to_halve), floating & directions_with(layout, 1));
}

}  // namespace kiln::detail
