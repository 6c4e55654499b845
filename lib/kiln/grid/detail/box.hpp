#pragma once

#include "kiln/core/math.hpp"

namespace kiln::detail {

class Partition;

/// Nodes begin, begin + step, ... in each direction.
///
/// Boxes and node numbers are those of the whole grid, so the host code is the same on every rank. The
/// executor runs the part of a box that this rank owns, and sums over the ranks.
struct Box {
  static constexpr int unbounded = (1 << 30) + (1 << 28);

  int begin[3] = {0, 0, 0};
  int count[3] = {1, 1, 1};
  int step[3] = {1, 1, 1};
  int own_first[3] = {-8, -8, -8};
  int own_end[3] = {unbounded, unbounded, unbounded};
  const Partition* partition = nullptr;  ///< null: every rank does all of it, and none sums

  Index size() const { return Index{count[0]} * count[1] * count[2]; }
  /// This box with another range in one direction.
  Box with(int direction, int first, int number, int stride = 1) const {
    Box box = *this;
    box.begin[direction] = first;
    box.count[direction] = number;
    box.step[direction] = stride;
    return box;
  }
  /// The part that this rank runs. It has no bounds left.
  Box owned() const {
    Box box;
    box.partition = partition;
    for (int d = 0; d < 3; ++d) {
      const auto before = [&](int node) {
        const int beyond = imax(0, node - begin[d] + step[d] - 1);
        return imin(count[d], step[d] == 1 ? beyond : beyond / step[d]);
      };
      const int skipped = own_first[d] <= begin[d] ? 0 : before(own_first[d]);
      box.begin[d] = begin[d] + skipped * step[d];
      box.count[d] = imax(0, (own_end[d] == unbounded ? count[d] : before(own_end[d])) - skipped);
      box.step[d] = step[d];
    }
    return box;
  }
};

/// These two take no entry's address on a GPU, whose thread keeps an array in memory once a variable indexes
/// it.
template <class T>
KOKKOS_FORCEINLINE_FUNCTION T entry_of(const T (&values)[3], int index) {
  const T first = values[0], second = values[1], third = values[2];
  return index == 0 ? first : (index == 1 ? second : third);
}
template <class T>
KOKKOS_FORCEINLINE_FUNCTION void set_entry(T (&values)[3], int index, T value) {
  if constexpr (KILN_GPU == 0) values[index] = value;
  for (int n = 0; KILN_GPU != 0 && n < 3; ++n) values[n] = n == index ? value : values[n];
}

/// What one call of a kernel works on: `count` nodes from `at`, `step` apart in the first direction.
struct Strip {
  int at[3];
  int count;
  int step;

  /// The entries of a row from its first node to its last.
  KOKKOS_INLINE_FUNCTION int span() const { return (count - 1) * step + 1; }
  KOKKOS_INLINE_FUNCTION Strip moved(int direction, int by) const {
    Strip strip = *this;
    for (int d = 0; d < 3; ++d) strip.at[d] += d == direction ? by : 0;  // with no index, as in entry_of
    return strip;
  }
};

/// The even (0) or odd nodes of a strip whose first index counts pairs of nodes.
KOKKOS_INLINE_FUNCTION Strip half_of(const Strip& pairs, int parity) {
  return {{2 * pairs.at[0] + parity, pairs.at[1], pairs.at[2]}, pairs.count, 2};
}

}  // namespace kiln::detail
