#pragma once
// Which directions the next coarser grid halves. In a set of directions, bit d stands for direction d.

#include <array>
#include <optional>

#include "kiln/grid/detail/transfer/coarsening.hpp"

namespace kiln::detail {

/// Halves some directions of a grid, which `last` made. AxisMap::halving explains `balanced`.
inline Coarsening halve_along(const Layout& layout, unsigned directions, bool balanced = true,
                              Coarsening last = {}) {
  for (int d = 0; d < 3; ++d) {
    const double width = last.along[d].last_width;
    last.along[d] = has_bit(directions, d)
                        ? AxisMap::halving(layout.nodes[d], layout.periodic[d], balanced, width)
                        : AxisMap::identity(layout.nodes[d], layout.periodic[d], width);
  }
  return last;
}

/// The directions that have more than one node, and at least so many cells.
inline unsigned directions_with(const Layout& layout, int cells) {
  unsigned directions = 0;
  for (int d = 0; d < 3; ++d)
    directions |= layout.nodes[d] > imax(1, cells - (layout.periodic[d] ? 1 : 0)) ? 1U << d : 0;
  return directions;
}

/// A direction along which the problem is discretised again keeps two cells, so it takes four to halve it.
constexpr int fewest_cells_to_halve = 4;

/// A smoother damps only what oscillates along the strong directions, so only those are halved. That divides
/// their strength, diffusivity / h^2, by four, until the others have caught up.
class Halving {
 public:
  enum class Smoother { points, incomplete_lu };

  explicit Halving(const std::array<double, 3>& strength, Smoother smoother = Smoother::points)
      : strength_(strength), smoother_(smoother) {}

  /// Halves those `allowed` directions that are about as strong as the strongest of them and of the `rivals`.
  /// Empty if there is none.
  std::optional<Coarsening> next(const Layout& layout, unsigned allowed, unsigned rivals = 0) {
    double strongest = 0;
    for (int d = 0; d < 3; ++d) strongest = max(strongest, has_bit(allowed | rivals, d) ? strength_[d] : 0);
    unsigned halved = 0;
    for (int d = 0; d < 3; ++d) {
      if (!has_bit(allowed, d) || !is_strong(strength_[d], strongest)) continue;
      halved |= 1U << d;
      strength_[d] /= 4;
    }
    last_ = halve_along(layout, halved, true, last_);
    return halved != 0 ? std::optional(last_) : std::nullopt;
  }

  /// For nonlinear smoothing, on grids that have equations of their own.
  std::optional<Coarsening> next(const Layout& layout, const FixedWalls& fixed, int fields) {
    // A direction that is too short to halve still hides the others from the smoother, unless a wall pins it.
    unsigned floating = 0;
    for (int field = 0; field < fields; ++field) {
      for (int d = 0; d < 3; ++d) floating |= (fixed.sides[field] >> (2 * d) & 3U) == 0 ? 1U << d : 0;
    }
    return next(layout, directions_with(layout, fewest_cells_to_halve),
                floating & directions_with(layout, 1));
  }

  /// On the last grid.
  const std::array<double, 3>& strength() const { return strength_; }

 private:
  // Halving one direction alone changes the ratio of two strengths by 4, so a ratio of 2 is the best that can
  // be kept; 0.49 lets exactly 2 pass in spite of rounding. Incomplete factors bear more anisotropy.
  bool is_strong(double strength, double strongest) const {
    return smoother_ == Smoother::points ? strength >= 0.49 * strongest : 3 * strength >= strongest;
  }

  std::array<double, 3> strength_;
  Smoother smoother_;
  Coarsening last_;
};

}  // namespace kiln::detail
