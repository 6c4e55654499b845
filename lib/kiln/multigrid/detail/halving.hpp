#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

/// Point smoothing damps only what oscillates along the strong directions, so only those are halved.
class Halving {
 public:
  explicit Halving(const std::array<double, 3>& strength) : strength_(strength) {}

  std::optional<Coarsening> next(const Equations& equations) {
    const Layout& layout = equations.layout();
    const auto is_long = [&](int d) { return layout.nodes[d] > (layout.periodic[d] ? 3 : 4); };
    // A direction that is too short to halve still hides the others from the smoother, unless a wall pins it.
    const auto counts = [&](int d) {
      const unsigned char* sides = equations.stats().fixed.sides;
      const auto floats = [&](unsigned walls) { return (walls >> (2 * d) & 3U) == 0; };
      return is_long(d) || (layout.nodes[d] > 1 && std::any_of(sides, sides + equations.fields(), floats));
    };
    double strongest = 0;
    for (int d = 0; d < layout.dim; ++d) strongest = counts(d) ? max(strongest, strength_[d]) : strongest;

    Coarsening map;
    bool halved = false;
    for (int d = 0; d < 3; ++d) {
      const bool halve = is_long(d) && strength_[d] >= 0.49 * strongest;
      map.along[d] = halve ? AxisMap::halving(layout.nodes[d], layout.periodic[d], true, last_width_[d])
                           : AxisMap::identity(layout.nodes[d], layout.periodic[d], last_width_[d]);
      last_width_[d] = map.along[d].last_width;
      strength_[d] /= halve ? 4 : 1;
      halved = halved || halve;
    }
    return halved ? std::optional(map) : std::nullopt;
  }

 private:
  std::array<double, 3> strength_;
  std::array<double, 3> last_width_ = {1, 1, 1};
};

}  // namespace kiln::detail
