#pragma once

#include "kiln/core/detail/array_view.hpp"
#include "kiln/core/math.hpp"

namespace kiln::detail {

/// Sets of places that many threads may join at once, without locks: the higher root is hooked to the lower
/// (Jaiganesh and Burtscher, HPDC 2018). So each set's root is its first place, whatever the threads do.
struct UnionFind {
  const ArrayView<int>& parents;  ///< by place; a root is its own

  KOKKOS_INLINE_FUNCTION void join(int a, int b) const {
    while ((a = root_of(a)) != (b = root_of(b))) {
      if (Kokkos::atomic_compare_exchange(&parents[imax(a, b)], imax(a, b), imin(a, b)) == imax(a, b)) return;
    }
  }

  /// Shortens the path as it goes. Another thread may do so too, but every value that it writes is an
  /// ancestor.
  KOKKOS_INLINE_FUNCTION int root_of(int place) const {
    for (int parent = shared(place); parent != place; parent = shared(place)) {
      const int grandparent = shared(parent);
      if (grandparent != parent) shared(place) = grandparent;
      place = grandparent;
    }
    return place;
  }

 private:
  KOKKOS_INLINE_FUNCTION volatile int& shared(int place) const { return parents[place]; }
};

}  // namespace kiln::detail
