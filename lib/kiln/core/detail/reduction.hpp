#pragma once

#include "kiln/core/math.hpp"

namespace kiln::detail {

/// The result of any reduction. Each kernel says what its slots mean.
struct Reduction {
  static constexpr int slots = 5;

  double sum[slots] = {};
  double peak[slots] = {-infinity, -infinity, -infinity, -infinity, -infinity};
  double worst = 0;  ///< the largest value passed to `note`
  Index where = -1;  ///< its node; the lowest of equals, so that threads do not matter

  KOKKOS_INLINE_FUNCTION void raise(int slot, double value) {
    peak[slot] = value > peak[slot] ? value : peak[slot];
  }
  KOKKOS_INLINE_FUNCTION void note(double value, Index node) {
    if (value > worst || (value == worst && node < where)) {
      worst = value;
      where = node;
    }
  }
};

struct Always {
  KOKKOS_FORCEINLINE_FUNCTION bool operator()(int /*k*/) const { return true; }
};

/// The entries of a strip that fill whole vectors. A reduction takes the rest in a loop of its own: GCC would
/// store them into one lane, and then wait to load the vector.
KOKKOS_FORCEINLINE_FUNCTION int in_whole_vectors(int count) { return KILN_GPU != 0 ? 0 : count & ~7; }

KOKKOS_INLINE_FUNCTION void raise_to_greatest(const double* values, int count, Reduction& totals, int slot) {
  double highest = -infinity;
  const int whole = in_whole_vectors(count);
  KILN_SIMD_MAX(highest)
  for (int k = 0; k < whole; ++k) highest = max(highest, values[k]);
  for (int k = whole; k < count; ++k) highest = max(highest, values[k]);
  totals.raise(slot, highest);
}

/// Raises one peak to the greatest of the values that count, and another to minus the least.
template <class Test = Always>
KOKKOS_INLINE_FUNCTION void raise_to_range(const double* values, int count, Reduction& totals, int greatest,
                                           int minus_least, const Test counts = {}) {
  double highest = -infinity;
  double minus_lowest = -infinity;
  const auto take = [=](int k, double& high, double& minus_low) KILN_INLINE_LAMBDA {
    const double value = values[k];
    high = max(high, counts(k) ? value : -infinity);
    minus_low = max(minus_low, counts(k) ? -value : -infinity);
  };
  const int whole = in_whole_vectors(count);
  KILN_SIMD_MAX(highest, minus_lowest)
  for (int k = 0; k < whole; ++k) take(k, highest, minus_lowest);
  for (int k = whole; k < count; ++k) take(k, highest, minus_lowest);
  totals.raise(greatest, highest);
  totals.raise(minus_least, minus_lowest);
}

/// A template because Kokkos 3 joins volatile values.
template <class Into, class From>
KOKKOS_INLINE_FUNCTION void merge(Into& into, const From& from) {
  for (int slot = 0; slot < Reduction::slots; ++slot) {
    into.sum[slot] = into.sum[slot] + from.sum[slot];
    if (from.peak[slot] > into.peak[slot]) into.peak[slot] = from.peak[slot];
  }
  if (from.worst > into.worst || (from.worst == into.worst && from.where < into.where)) {
    into.worst = from.worst;
    into.where = from.where;
  }
}

}  // namespace kiln::detail
