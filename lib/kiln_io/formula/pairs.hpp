#pragma once
// Two operations in one pass over a strip, for the host's interpreter, whose speed is set by its stores. It
// is compiled without fused multiply-adds, so that each operation rounds as it does alone.

#include <array>
#include <utility>

#include "kiln_io/formula/operation.hpp"

namespace kiln::detail::formula {

/// The sites of one vector.
constexpr int lanes = 8;

/// out = second(first(a, b), c), or with `Swapped`, second(c, first(a, b)). There are `lanes` sites at least,
/// and `out` may be an operand too. An operand whose bit is not in `varying` is a single vector.
template <Op First, Op Second, bool Swapped>
void run_pair(const double* a, const double* b, const double* c, unsigned varying, double* out, int count) {
  const Index step[3] = {varying & 1U, (varying >> 1) & 1U, (varying >> 2) & 1U};
  const auto vector_at = [&](Index first, double* to) KILN_INLINE_LAMBDA {
    KILN_SIMD
    for (int k = 0; k < lanes; ++k) {
      const double inner = apply<First>(a[first * step[0] + k], b[first * step[1] + k]);
      const double other = c[first * step[2] + k];
      to[k] = Swapped ? apply<Second>(other, inner) : apply<Second>(inner, other);
    }
  };
  // The last vector overlaps the one before.
  const int last = count - lanes;
  alignas(row_alignment) double tail[lanes];
  vector_at(last, tail);
  for (Index first = 0; first < last; first += lanes) vector_at(first, out + first);
  KILN_SIMD
  for (int k = 0; k < lanes; ++k) out[last + k] = tail[k];
}

template <int... Numbers>
constexpr auto list_pairs(std::integer_sequence<int, Numbers...> /*numbers*/) {
  return std::array{&run_pair<paired_operations[Numbers / 2 / paired_count],
                              paired_operations[Numbers / 2 % paired_count], Numbers % 2 == 1>...};
}

/// By `pair_number`.
constexpr auto pair_runners = list_pairs(std::make_integer_sequence<int, 2 * paired_count * paired_count>());

}  // namespace kiln::detail::formula
