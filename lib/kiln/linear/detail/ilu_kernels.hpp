#pragma once

#include "kiln/linear/detail/blocks.hpp"
#include "kiln/linear/detail/ilu_pattern.hpp"

namespace kiln::detail {

/// The stored factors, for at most Size fields: a plane for each entry and pair of fields. L has a unit
/// diagonal, the pivot is stored inverted, U is divided by it only when applied, and the rest holds -R.
template <int Size>
struct IluRows {
  System<double> system;
  IluPattern pattern;
  double* factors;
  const double* from;
  double* to;

  KOKKOS_INLINE_FUNCTION int m() const { return Size == 1 ? 1 : system.fields(); }
  KOKKOS_INLINE_FUNCTION Index pitch() const { return system.layout.pitch; }
  KOKKOS_INLINE_FUNCTION double* plane(int entry, int row, int column) const {
    return factors + ((entry * m() + row) * m() + column) * pitch();
  }
  KOKKOS_INLINE_FUNCTION Index distance(int entry) const {
    const signed char* by = pattern.offset[entry];
    return system.layout.offset({by[0], by[1], by[2]});
  }
  /// The nodes of a strip whose neighbour at an entry's offset is within the grid.
  KOKKOS_INLINE_FUNCTION FixedWalls::Range reach(int entry, const Strip& strip) const {
    const signed char* by = pattern.offset[entry];
    const int* nodes = system.layout.nodes;
    for (int d = 1; d < 3; ++d) {
      if (strip.at[d] + by[d] < 0 || strip.at[d] + by[d] >= nodes[d]) return {0, 0};
    }
    const int first = strip.at[0] + by[0];
    return {greater(0, -first), lesser(strip.count, nodes[0] - first)};
  }

  /// result -= (these entries) times vector, along a strip.
  KOKKOS_INLINE_FUNCTION void subtract(int first, int last, const Strip& strip, const double* vector,
                                       double* result) const {
    const Index at = system.layout.offset(strip.at);
    for (int entry = first; entry < last; ++entry) {
      const FixedWalls::Range range = reach(entry, strip);
      for (int pair = 0; pair < m() * m() && range.first < range.last; ++pair) {
        const double* a = plane(entry, pair / m(), pair % m()) + at;
        const double* x = vector + pair % m() * pitch() + at + distance(entry);
        double* y = result + pair / m() * pitch() + at;
        KILN_SIMD
        for (int k = range.first; k < range.last; ++k) y[k] -= a[k] * x[k];
      }
    }
  }

  /// Solves along a strip, for what is left once the other rows have been subtracted from `to`. The entry
  /// is that of the neighbour in the row.
  template <bool Backwards>
  KOKKOS_INLINE_FUNCTION void substitute(int entry, const Strip& strip) const {
    constexpr int towards = Backwards ? -1 : 1;
    const int first = Backwards ? strip.count - 1 : 0;
    const bool continues = reach(entry, strip).holds(first);
    Index at = system.layout.offset(strip.at) + first;
    double last[Size];
    for (int row = 0; row < m(); ++row) last[row] = continues ? to[row * pitch() + at - towards] : 0;
    for (int k = 0; k < strip.count; ++k, at += towards) {
      double value[Size];
      for (int row = 0; row < m(); ++row) {
        value[row] = to[row * pitch() + at];
        for (int column = 0; column < m(); ++column)
          value[row] -= plane(entry, row, column)[at] * last[column];
      }
      for (int row = 0; row < m(); ++row) {
        to[row * pitch() + at] = last[row] =
            Backwards ? row_times(pattern.pivot(), row, at, value) : value[row];
      }
    }
  }

  KOKKOS_INLINE_FUNCTION double row_times(int entry, int row, Index at, const double* vector) const {
    double sum = plane(entry, row, 0)[at] * vector[0];
    for (int column = 1; column < m(); ++column) sum += plane(entry, row, column)[at] * vector[column];
    return sum;
  }
};

/// Gaussian elimination by rows, which discards what falls outside the pattern.
template <int Size>
struct IluFactor : IluRows<Size> {
  static constexpr const char* label = "kiln.ilu";
  static constexpr bool backwards = false;
  using Rows = IluRows<Size>;
  using Rows::m;
  using Rows::pattern;
  using Rows::plane;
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
    for (int k = 0; k < strip.count; ++k) {
      for (int l = 0; l < pattern.lower; ++l) {
        if (ranges[l].holds(k)) eliminate(l, at + k, at + k + distances[l]);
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
      double* values = plane(entry, row, column) + at;
      for (int k = 0; k < strip.count; ++k) values[k] = 0;
      if (slot < 0 || slot >= system.shape.points_of(row, column)) continue;
      const double* a = system.matrix + system.shape.plane(row, column, slot) + at;
      for (int k = range.first; k < range.last; ++k) values[k] = a[k];
    }
  }

  // Takes from the rows at `at` the multiple of those at `earlier` that clears entry l.
  KOKKOS_INLINE_FUNCTION void eliminate(int l, Index at, Index earlier) const {
    for (int row = 0; row < m(); ++row) {
      double multiple[Size];
      const auto times = [&](const double* vector, int entry, int column) {
        double sum = vector[0] * plane(entry, 0, column)[earlier];
        for (int inner = 1; inner < m(); ++inner) sum += vector[inner] * plane(entry, inner, column)[earlier];
        return sum;
      };
      double entries[Size];
      for (int column = 0; column < m(); ++column) entries[column] = plane(l, row, column)[at];
      for (int column = 0; column < m(); ++column)
        plane(l, row, column)[at] = multiple[column] = times(entries, pattern.pivot(), column);
      for (int u = 0; u < pattern.lower; ++u) {
        const int target = int{pattern.target[l][u]};
        for (int column = 0; target >= 0 && column < m(); ++column)
          plane(target, row, column)[at] -= times(multiple, pattern.pivot() + 1 + u, column);
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void invert_pivot(Index at) const {
    Blocks<Size, 1> block;
    for (int row = 0; row < m(); ++row) {
      block.negligible[row][0] = 4 * epsilon * abs(system.matrix[system.shape.plane(row, row, 0) + at]);
      for (int column = 0; column < m(); ++column)
        block.entry[row][column][0] = plane(pattern.pivot(), row, column)[at];
    }
    block.invert(m());
    for (int pair = 0; pair < m() * m(); ++pair)
      plane(pattern.pivot(), pair / m(), pair % m())[at] = block.entry[pair / m()][pair % m()][0];
  }
};

/// to = L^-1 from. Moves 8 (lower + 2) bytes a node, for one field.
template <int Size>
struct IluForward : IluRows<Size> {
  static constexpr const char* label = "kiln.ilu_lower";
  static constexpr bool backwards = false;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const IluRows<Size>& rows = *this;
    Combine<double>{rows.system.layout, rows.m(), rows.to, 1, rows.from}(strip);
    rows.subtract(0, rows.pattern.lower - 1, strip, rows.to, rows.to);
    rows.template substitute<false>(rows.pattern.lower - 1, strip);
  }
};

/// to = U^-1 to, and x += to. Moves 8 (lower + 5) bytes a node.
template <int Size>
struct IluBackward : IluRows<Size> {
  static constexpr const char* label = "kiln.ilu_upper";
  static constexpr bool backwards = true;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const IluRows<Size>& rows = *this;
    rows.subtract(rows.pattern.pivot() + 2, rows.pattern.first_of_remainder(), strip, rows.to, rows.to);
    rows.template substitute<true>(rows.pattern.pivot() + 1, strip);
    Combine<double>{rows.system.layout, rows.m(), rows.system.x, 1, rows.system.x, 1, rows.to}(strip);
  }
};

/// to = R from.
struct IluRemainder : IluRows<max_fields> {
  static constexpr const char* label = "kiln.remainder";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    Combine<double>{system.layout, m(), to}(strip);
    subtract(pattern.first_of_remainder(), pattern.entries, strip, from, to);
  }
};

}  // namespace kiln::detail
