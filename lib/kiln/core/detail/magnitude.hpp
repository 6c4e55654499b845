#pragma once
// The typical size of a set of numbers: the geometric mean of those that are not zero, within 6%. Unlike a
// norm it ignores a few wild values. It takes two sums of a Reduction, which are exact, since they add
// integers.

#include <cstdint>
#include <cstring>

#include "kiln/core/detail/reduction.hpp"
#include "kiln/core/math.hpp"

namespace kiln::detail {

/// Its slots, after two that are left for the kernel's own sums.
struct Magnitude {
  enum Slot { logarithms = 2, nonzero };
};

/// The bits of each fraction that count.
constexpr int magnitude_bits = 8;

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
  totals.sum[Magnitude::logarithms] += static_cast<double>(logarithms);
  totals.sum[Magnitude::nonzero] += static_cast<double>(nonzero);
}

/// 2^(the mean of the logarithms), less the bias of a double's exponent.
inline double magnitude(const Reduction& totals) {
  const double count = totals.sum[Magnitude::nonzero];
  return count == 0 ? 0 : std::exp2(totals.sum[Magnitude::logarithms] / count / (1 << magnitude_bits) - 1023);
}

}  // namespace kiln::detail
