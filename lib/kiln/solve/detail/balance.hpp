#pragma once

#include <optional>

#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

/// A field that only diffuses, with given sources and inflows and no value wall, has a steady state only if
/// they add up to zero. On a grid they miss zero by the error of the quadrature. This tells that error from
/// a true imbalance, by summing again on a grid twice as fine, and takes it off the source.
class Balance {
 public:
  Balance(Equations& equations, Arena& arena);

  /// Fails if there is no steady state. Success may carry a note on what was taken off.
  Status enforce(const double* u, double tolerance);
  /// Shifts each such field so that it holds what it held `before`, as the equations say it must.
  void conserve(double* u, const double* before);

 private:
  bool is_closed(int field) const;

  Equations& equations_;
  std::optional<Mesh> finer_;
  double volume_ = 0;
};

}  // namespace kiln::detail
