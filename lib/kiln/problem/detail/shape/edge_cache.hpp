#pragma once

#include <cstdint>

#include "kiln/grid/detail/box.hpp"

namespace kiln::detail {

/// Where a surface crosses the edges that a thread has searched lately. Four control volumes share an edge,
/// and the search is much of the time of a cut. A later edge may take the place of an earlier one.
class EdgeCache {
 public:
  /// For a launch on so many nodes.
  KOKKOS_INLINE_FUNCTION explicit EdgeCache(Index nodes) {
    while (bits_ < most_bits && (Index{1} << bits_) < nodes) ++bits_;
    for (int slot = 0; slot < 1 << bits_; ++slot) edges_[slot] = -1;
  }

  /// Gives a slot to the edge with this number, which is not negative. Returns -1 if it had one, and
  /// otherwise the slot, which must be `set` before the next `find`.
  KOKKOS_INLINE_FUNCTION int claim(Index edge) {
    const int slot = slot_of(edge);
    if (edges_[slot] == edge) return -1;
    edges_[slot] = edge;
    return slot;
  }
  KOKKOS_INLINE_FUNCTION void set(int slot, double share) { shares_[slot] = static_cast<float>(share); }

  /// What it holds for an edge, or else what search() gives.
  template <class Search>
  KOKKOS_INLINE_FUNCTION double find(Index edge, const Search& search) const {
    const int slot = slot_of(edge);
    return edges_[slot] == edge ? shares_[slot] : search();
  }

 private:
  static constexpr int most_bits = KILN_GPU ? 0 : 13;  // a few planes of a winding surface

  KOKKOS_INLINE_FUNCTION int slot_of(Index edge) const {
    return static_cast<int>(static_cast<std::uint64_t>(edge) * 0x9E3779B97F4A7C15ULL >> (63 - bits_) >> 1);
  }

  int bits_ = 0;
  Index edges_[1 << most_bits];
  float shares_[1 << most_bits];  // which hold the digits of a search exactly
};

}  // namespace kiln::detail
