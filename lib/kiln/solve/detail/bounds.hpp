#pragma once

#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

/// The range that each field's iterates keep to: its bounds, and its side of any pole or edge.
struct Bounds {
  PerField lowest, highest;

  Bounds() {
    lowest.fill(-infinity);
    highest.fill(infinity);
  }

  /// Fails if `u` is outside a field's minimum or maximum, or not finite.
  Status set(Equations& equations, double t, const ConstFieldsView& u);
  /// Moves the guards before the poles, as `u` has moved since `set`.
  void follow_poles(Equations& equations, const ConstFieldsView& u);
  /// The failure of a field that they hold back.
  Status report(const Equations& equations, int field, const Place& place, double t) const;
};

/// The same for any solver. `when` is "at" or "by", and `place` may be empty.
Status report_out_of_bounds(const Equations& equations, int field, double lowest, double highest,
                            const char* when, const char* place, double t);

}  // namespace kiln::detail
