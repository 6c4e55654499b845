#pragma once
// The typical size of a set of numbers: the geometric mean of those that are not zero, within 6%. Unlike a
// norm it ignores a few wild values. It lives in sum[2] and sum[3] of a Reduction, as exact sums of integers.

#include <cstdint>
#include <cstring>

#include "kiln/core/detail/reduction.hpp"
#include "kiln/core/math.hpp"

namespace kiln::detail {

constexpr int magnitude_bits = 8;  // of the fraction

KOKKOS_INLINE_FUNCTION void add_magnitudes(const double* values, int count, Reduction& totals) {
  std::uint64_t logarithms = 0;
  std::uint64_t nonzero = 0;
  for (int k = 0; k < count; ++k) {
    // The bits of a double are a piecewise linear binary logarithm.
    std::uint64_t bits = 0;
    memcpy(&bits, values + k, sizeof bits);
    bits = (bits << 1U) >> (53 - magnitude_bits);
    logarithms += bits;
    nonzero += bits != 0 ? 1 : 0;
  }
  totals.sum[2] += static_cast<double>(logarithms);
  totals.sum[3] += static_cast<double>(nonzero);
}

inline double magnitude(const Reduction& totals) {
  return totals.sum[3] == 0 ? 0 : std::exp2(totals.sum[2] / totals.sum[3] / (1 << magnitude_bits) - 1023);
}

}  // namespace kiln::detail
