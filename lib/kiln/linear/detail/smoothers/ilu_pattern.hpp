#pragma once

#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// Where incomplete factors L U = A + R have entries, as offsets from a row's node.
///
/// In each coordinate plane, ILU-5 keeps the offsets (1, 0) and (0, 1) and their opposites, ILU-7 adds
/// (-1, 1), and ILU-9 adds (-2, 1). Across a periodic wall only the matrix's own couplings along the axis
/// count.
struct IluPattern {
  static constexpr int most_lower = 9;
  static constexpr int most_entries = 2 * most_lower + 1 + point_count;

  /// The largest s for which the factors have the offset (s, -1): 0, 1 or 2.
  int skew = 0;
  /// Entries [0, lower) are L's, in the order of elimination; then come the pivot, as many of U, and those
  /// of the remainder, if it is kept.
  int lower = 0;
  int entries = 0;
  signed char offset[most_entries][3] = {};
  signed char source[most_entries] = {};  ///< the matrix's slot at that offset, or -1
  /// The entry on which the product of one of L's and one of U's falls, or -1 if it is discarded.
  signed char target[most_lower][most_lower] = {};
  /// Set if the remainder gives the defect after a sweep, and from fewer entries than the matrix would.
  bool keeps_remainder = false;

  /// `points` is 5, 7 or 9.
  IluPattern(int points, const System<double>& system);

  KOKKOS_INLINE_FUNCTION int pivot() const { return lower; }
  KOKKOS_INLINE_FUNCTION int first_of_remainder() const { return 2 * lower + 1; }
};

}  // namespace kiln::detail
