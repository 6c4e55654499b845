#pragma once

#include "kiln/linear/detail/blocks.hpp"
#include "kiln/linear/detail/smoothers/ilu_rows.hpp"

namespace kiln::detail {

/// Gaussian elimination by rows, which discards what falls outside the pattern. For each entry (i, k) of L in
/// turn, with k < j,
///
///   a_ik = a_ik a_kk^-1,   a_ij -= a_ik a_kj.
template <int Size>
struct IluFactor : IluRows<Size> {
  static constexpr const char* label = "kiln.ilu";
  static constexpr bool backwards = false;
  using Rows = IluRows<Size>;
  using Rows::factor;
  using Rows::m;
  using Rows::pattern;
  using Rows::system;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Index at = system.layout.offset(strip.at);
    for (int entry = 0; entry < pattern.entries; ++entry) copy_from_matrix(entry, strip);
    FixedWalls::Range ranges[IluPattern::most_lower];
    Index distances[IluPattern::most_lower];
    for (int l = 0; l < pattern.lower; ++l) {
      ranges[l] = this->reach(l, strip);
      distances[l] = this->distance(l);
    }
    const FixedWalls::Range seams[3] = {this->seam(0, 1, strip), this->seam(1, 1, strip),
                                        this->seam(2, 1, strip)};
    for (int k = 0; k < strip.count; ++k) {
      for (int l = 0; l < pattern.lower; ++l) {
        if (ranges[l].holds(k)) eliminate(l, at + k, at + k + distances[l]);
      }
      for (int d = 0; d < 3; ++d) {
        if (seams[d].holds(k)) eliminate_across(d, at + k);
      }
      invert_pivot(at + k);
    }
  }

  KOKKOS_INLINE_FUNCTION void copy_from_matrix(int entry, const Strip& strip) const {
    const Index at = system.layout.offset(strip.at);
    const int slot = int{pattern.source[entry]};
    const FixedWalls::Range range = this->reach(entry, strip);
    for (int pair = 0; pair < m() * m(); ++pair) {
      const int row = pair / m();
      const int column = pair % m();
      double* values = this->factors.row(this->plane(entry, row, column) + at, strip.count);
      for (int k = 0; k < strip.count; ++k) values[k] = 0;
      if (slot < 0 || slot >= system.shape.points_of(row, column)) continue;
      const double* a = system.matrix.row(system.shape.plane(row, column, slot) + at, strip.count);
      for (int k = range.first; k < range.last; ++k) values[k] = a[k];
    }
  }

  // Takes from the rows at `at` the multiple of those at `earlier` that clears entry l.
  KOKKOS_INLINE_FUNCTION void eliminate(int l, Index at, Index earlier) const {
    for (int row = 0; row < m(); ++row) {
      double multiple[Size];
      const auto times = [&](const double* vector, int entry, int column) {
        double sum = vector[0] * factor(entry, 0, column, earlier);
        for (int inner = 1; inner < m(); ++inner)
          sum += vector[inner] * factor(entry, inner, column, earlier);
        return sum;
      };
      double entries[Size];
      for (int column = 0; column < m(); ++column) entries[column] = factor(l, row, column, at);
      for (int column = 0; column < m(); ++column)
        factor(l, row, column, at) = multiple[column] = times(entries, pattern.pivot(), column);
      for (int u = 0; u < pattern.lower; ++u) {
        const int target = int{pattern.target[l][u]};
        for (int column = 0; target >= 0 && column < m(); ++column)
          factor(target, row, column, at) -= times(multiple, pattern.pivot() + 1 + u, column);
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void eliminate_across(int direction, Index at) const {
    for (int column = 0; column < m(); ++column) {
      double upper[Size];
      for (int row = 0; row < m(); ++row)
        upper[row] = this->across(direction, -1, row, column, this->opposite(direction, 1, at));
      this->subtract_across(direction, 1, at, upper, this->factors,
                            this->plane(pattern.pivot(), 0, column) + at, m() * this->pitch());
    }
  }

  KOKKOS_INLINE_FUNCTION void invert_pivot(Index at) const {
    Blocks<Size, 1> block;
    for (int row = 0; row < m(); ++row) {
      block.negligible[row][0] = pivot_rounding * abs(system.matrix[system.shape.plane(row, row, 0) + at]);
      for (int column = 0; column < m(); ++column)
        block.entry[row][column][0] = factor(pattern.pivot(), row, column, at);
    }
    block.invert(m());
    for (int pair = 0; pair < m() * m(); ++pair)
      factor(pattern.pivot(), pair / m(), pair % m(), at) = block.entry[pair / m()][pair % m()][0];
  }
};

}  // namespace kiln::detail
