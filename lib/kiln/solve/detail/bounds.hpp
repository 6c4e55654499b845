#pragma once

#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

/// The range that each field's iterates keep to: its bounds, and its side of any pole.
struct Bounds {
  PerField lowest, highest;

  Bounds() {
    lowest.fill(-infinity);
    highest.fill(infinity);
  }

  /// Fails if `u` is outside a field's minimum or maximum, or not finite.
  Status set(Equations& equations, double t, const double* u);
};

}  // namespace kiln::detail
