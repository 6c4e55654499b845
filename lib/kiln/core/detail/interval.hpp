#pragma once

#include "kiln/core/math.hpp"

namespace kiln::detail {

struct Interval {
  double low = 0, high = 0;

  bool is_point() const { return low == high; }
  double middle() const { return low / 2 + high / 2; }
};

/// The first number after `span.low` at which `has_changed(x)`, to the last digit, or infinity. It passes
/// over each interval for which `may_change` is false. After `most` of those tests it returns how far it has
/// come.
template <class MayChange, class HasChanged>
double find_first_change(Interval span, int most, const MayChange& may_change,
                         const HasChanged& has_changed) {
  const double narrowest = 1e-20 * (span.high - span.low);
  double width = span.high - span.low;
  for (double x = span.low; x < span.high; --most) {
    if (most == 0) return x;
    const Interval next{x, min(max(x + width, std::nextafter(x, infinity)), span.high)};
    const bool is_open = may_change(next);
    width = next.high - x;
    if (is_open && next.middle() > x && next.middle() < next.high && width > narrowest) {
      width /= 2;
      continue;
    }
    if (is_open && has_changed(next.high)) return next.high;
    x = next.high;
    width *= 2;
  }
  return infinity;
}

}  // namespace kiln::detail
