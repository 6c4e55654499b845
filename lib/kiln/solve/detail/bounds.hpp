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
  /// The failure of a field that they hold back.
  Status report(const Equations& equations, int field, const Place& place, double t) const;
};

/// For messages, which must not blame the user's bounds for one that a formula sets.
const char* name_of_range(const FieldForm& form, double lowest, double highest);

}  // namespace kiln::detail
