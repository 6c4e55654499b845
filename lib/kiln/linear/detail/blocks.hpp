#pragma once

#include "kiln/core/math.hpp"

namespace kiln::detail {

/// In double precision, a pivot below this part of the matrix's diagonal entry is only rounding.
constexpr double pivot_rounding = 4 * epsilon;

/// Small square matrices, one in each lane, so that one elimination serves a vector of nodes.
/// KokkosBatched takes them one at a time; perf/ compares the two.
template <int Size, int Lanes>
struct Blocks {
  double entry[Size][Size][Lanes];
  /// A pivot this small is rounding in a singular matrix. Its unknown is then set to zero.
  double negligible[Size][Lanes];

  /// Gauss-Jordan in place on the leading m x m part, without pivoting.
  KOKKOS_INLINE_FUNCTION void invert(int m) {
    for (int p = 0; p < m; ++p) {
      double factor[Lanes];
      for (int k = 0; k < Lanes; ++k) {
        factor[k] = abs(entry[p][p][k]) > negligible[p][k] ? 1 / entry[p][p][k] : 0;
        entry[p][p][k] = 1;
      }
      for (int column = 0; column < m; ++column) {
        for (int k = 0; k < Lanes; ++k) entry[p][column][k] *= factor[k];
      }
      for (int row = 0; row < m; ++row) {
        if (row == p) continue;
        for (int k = 0; k < Lanes; ++k) {
          factor[k] = entry[row][p][k];
          entry[row][p][k] = 0;
        }
        for (int column = 0; column < m; ++column) {
          KILN_SIMD
          for (int k = 0; k < Lanes; ++k) entry[row][column][k] -= factor[k] * entry[p][column][k];
        }
      }
    }
  }
};

}  // namespace kiln::detail
