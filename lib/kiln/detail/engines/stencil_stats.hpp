#pragma once

#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// Finds in sum[0] the rows of a stored matrix whose strong directions are not those of the grid's cells,
/// so that point smoothing on the light hierarchy's grids would be slow there.
struct CountAnisotropicRows {
  static constexpr const char* label = "kiln.anisotropy";
  /// Between the couplings along two directions, once the cells' widths are allowed for.
  static constexpr double most_ratio = 100;

  System<double> system;
  ArrayView<const float> squared_width[3];

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Index at = system.layout.offset(strip.at);
    for (int k = 0; k < strip.count; ++k) {
      double strongest = 0;
      double weakest = infinity;
      for (int d = 0; d < system.layout.dim; ++d) {
        if (system.layout.nodes[d] == 1) continue;
        // Beside a jump, the stronger side still has one material's couplings along every direction.
        double along = 0;
        for (int side = 0; side < 2; ++side) {
          const float width = squared_width[d][strip.at[d] + (d == 0 ? k : 0) + side - 1];
          along = max(along, abs(system.matrix[at + system.shape.plane(0, 0, 2 * d + 1 + side) + k]) * width);
        }
        strongest = max(strongest, along);
        weakest = min(weakest, along);
      }
      totals.sum[0] += strongest > most_ratio * weakest ? 1 : 0;
    }
  }
};

}  // namespace kiln::detail
