#pragma once

#include <type_traits>

#include "kiln/core/dual.hpp"
#include "kiln/core/math.hpp"

namespace kiln::detail {

/// A term along a strip, with its derivative if the Jacobian is being formed.
template <bool WithSlope, int Width = strip_width>
struct Samples {
  /// A number that depends on two nodes at most.
  using Number = std::conditional_t<WithSlope, Dual<2>, double>;

  alignas(row_alignment) double value[Width] KILN_ZERO_ON_GPU;
  alignas(row_alignment) double slope[imax(WithSlope ? Width : 0, 1)] KILN_ZERO_ON_GPU;

  /// Entry k, when the state it was evaluated at is first * (one node) + second * (another).
  KOKKOS_FORCEINLINE_FUNCTION Number at(int k, [[maybe_unused]] double first,
                                        [[maybe_unused]] double second) const {
    Number number = value[k];
    if constexpr (WithSlope) {
      number.slope[0] = first * slope[k];
      number.slope[1] = second * slope[k];
    }
    return number;
  }
  KOKKOS_FORCEINLINE_FUNCTION void set(int k, const Number& number) {
    value[k] = value_of(number);
    if constexpr (WithSlope) slope[k] = number.slope[0];
  }
};

}  // namespace kiln::detail
