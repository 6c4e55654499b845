#pragma once
// What a thread keeps from one strip to the next while it cuts a body.

#include <cstdint>

#include "kiln/grid/detail/box.hpp"

namespace kiln::detail {

/// Where a surface crosses the edges that a thread has searched lately. Four control volumes share an edge,
/// and the search is most of the time of a cut. A later edge may take the place of an earlier one.
class EdgeCache {
 public:
  /// For a launch on so many nodes.
  KOKKOS_INLINE_FUNCTION explicit EdgeCache(Index nodes) {
    while (bits_ < most_bits && (Index{1} << bits_) < nodes) ++bits_;
    for (int slot = 0; slot < 1 << bits_; ++slot) edges_[slot] = -1;
  }

  /// What search() gave or gives for the edge with this number, which is not negative.
  template <class Search>
  KOKKOS_INLINE_FUNCTION double find(Index edge, const Search& search) {
    const auto slot =
        static_cast<int>(static_cast<std::uint64_t>(edge) * 0x9E3779B97F4A7C15ULL >> (63 - bits_) >> 1);
    if (edges_[slot] != edge) shares_[slot] = static_cast<float>(search());
    edges_[slot] = edge;
    return shares_[slot];
  }

 private:
  static constexpr int most_bits = KILN_GPU ? 0 : 13;  // a few planes of a winding surface

  int bits_ = 0;
  Index edges_[1 << most_bits];
  float shares_[1 << most_bits];  // which hold the digits of a search exactly
};

struct CutCache {
  EdgeCache edges;
  Strip last = {};                     ///< the strip before
  unsigned corners[strip_width] = {};  ///< of its control volumes, as CutBox has them
};

}  // namespace kiln::detail
