#pragma once

#include "kiln/linear/detail/smoothers/ilu_pattern.hpp"

namespace kiln::detail {

struct IluArrays {
  System<double> system;
  IluPattern pattern;
  FieldsView factors;
  ConstFieldsView from;
  FieldsView to;
};

/// The stored factors, for at most Size fields: a plane for each entry and pair of fields. L has a unit
/// diagonal, the pivot is stored inverted, U is divided by it only when applied, and the rest holds -R.
/// The couplings straight across periodic walls are read from the matrix, since they receive no fill.
template <int Size>
struct IluRows : IluArrays {
  KOKKOS_INLINE_FUNCTION int m() const { return Size == 1 ? 1 : system.fields(); }
  KOKKOS_INLINE_FUNCTION Index pitch() const { return system.layout.pitch; }
  KOKKOS_INLINE_FUNCTION Index plane(int entry, int row, int column) const {
    return ((entry * m() + row) * m() + column) * pitch();
  }
  KOKKOS_INLINE_FUNCTION double& factor(int entry, int row, int column, Index at) const {
    return factors[plane(entry, row, column) + at];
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
    return {imax(0, -first), imin(strip.count, nodes[0] - first)};
  }

  /// to -= (the entries [first, last)) times vector, along a strip.
  KOKKOS_INLINE_FUNCTION void subtract(int first, int last, const Strip& strip,
                                       const ConstFieldsView& vector) const {
    const Index start = system.layout.offset(strip.at);
    for (int entry = first; entry < last; ++entry) {
      const FixedWalls::Range range = reach(entry, strip);
      const Index at = start + range.first;
      const int count = range.last - range.first;
      for (int pair = 0; pair < m() * m() && count > 0; ++pair) {
        const double* a = factors.row(plane(entry, pair / m(), pair % m()) + at, count);
        const double* x = vector.row(pair % m() * pitch() + at + distance(entry), count);
        double* y = to.row(pair / m() * pitch() + at, count);
        KILN_SIMD
        for (int k = 0; k < count; ++k) y[k] -= a[k] * x[k];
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
          value[row] -= factor(entry, row, column, at) * last[column];
      }
      for (int row = 0; row < m(); ++row) {
        to[row * pitch() + at] = last[row] =
            Backwards ? row_times(pattern.pivot(), row, at, value) : value[row];
      }
    }
  }

  /// The nodes of a strip on the upper (1) or lower (-1) end of a direction, if that is periodic.
  KOKKOS_INLINE_FUNCTION FixedWalls::Range seam(int direction, int end, const Strip& strip) const {
    const int last = system.layout.nodes[direction] - 1;
    if (!system.layout.periodic[direction] || last == 0) return {0, 0};
    const int k = (end > 0 ? last : 0) - strip.at[direction];
    if (direction > 0) return {0, k == 0 ? strip.count : 0};
    return {imax(k, 0), imin(k + 1, strip.count)};
  }
  KOKKOS_INLINE_FUNCTION Index opposite(int direction, int end, Index at) const {
    return at - end * (system.layout.nodes[direction] - 1) * system.layout.stride[direction];
  }
  /// The matrix entry from a node at one end to the node at the other.
  KOKKOS_INLINE_FUNCTION double across(int direction, int end, int row, int column, Index at) const {
    const int slot = 2 * direction + (end > 0 ? 2 : 1);
    return slot < system.shape.points_of(row, column)
               ? system.matrix[system.shape.plane(row, column, slot) + at]
               : 0;
  }
  /// Subtracts what L (at the upper end) or U makes of `vector` at the other from the values of `result` that
  /// begin at `first`.
  KOKKOS_INLINE_FUNCTION void subtract_across(int direction, int end, Index at, const double* vector,
                                              const FieldsView& result, Index first, Index spacing) const {
    for (int column = 0; column < m(); ++column) {
      const double value =
          end > 0 ? row_times(pattern.pivot(), column, opposite(direction, end, at), vector) : vector[column];
      for (int row = 0; row < m(); ++row)
        result[first + row * spacing] -= across(direction, end, row, column, at) * value;
    }
  }

  /// Solves with the entries [first, last) and that of the neighbour in the row.
  template <bool Backwards>
  KOKKOS_INLINE_FUNCTION void solve(int first, int last, int in_row, const Strip& strip) const {
    constexpr int end = Backwards ? -1 : 1;
    subtract(first, last, strip, to);
    for (int d = 1; d < 3; ++d) close_seam(d, end, strip);
    // The node that closes a periodic row needs the one that opened it, which may be in this strip.
    const FixedWalls::Range closing = seam(0, end, strip);
    const int alone = closing.first < closing.last ? 1 : 0;
    Strip open = strip.moved(0, Backwards ? alone : 0);
    open.count -= alone;
    if (open.count > 0) substitute<Backwards>(in_row, open);
    if (alone == 0) return;
    close_seam(0, end, strip);
    substitute<Backwards>(in_row, {{strip.at[0] + closing.first, strip.at[1], strip.at[2]}, 1, 1});
  }

  KOKKOS_INLINE_FUNCTION void close_seam(int direction, int end, const Strip& strip) const {
    const FixedWalls::Range range = seam(direction, end, strip);
    for (int k = range.first; k < range.last; ++k) {
      const Index at = system.layout.offset(strip.at) + k;
      double other[Size];
      for (int row = 0; row < m(); ++row) other[row] = to[row * pitch() + opposite(direction, end, at)];
      subtract_across(direction, end, at, other, to, at, pitch());
    }
  }

  KOKKOS_INLINE_FUNCTION double row_times(int entry, int row, Index at, const double* vector) const {
    double sum = factor(entry, row, 0, at) * vector[0];
    for (int column = 1; column < m(); ++column) sum += factor(entry, row, column, at) * vector[column];
    return sum;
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
    rows.template solve<false>(0, rows.pattern.lower - 1, rows.pattern.lower - 1, strip);
  }
};

/// to = U^-1 to, and x += to. Moves 8 (lower + 5) bytes a node.
template <int Size>
struct IluBackward : IluRows<Size> {
  static constexpr const char* label = "kiln.ilu_upper";
  static constexpr bool backwards = true;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const IluRows<Size>& rows = *this;
    const int next = rows.pattern.pivot() + 1;
    rows.template solve<true>(next + 1, rows.pattern.first_of_remainder(), next, strip);
    Combine<double>{rows.system.layout, rows.m(), rows.system.x, 1, rows.system.x, 1, rows.to}(strip);
  }
};

/// to = R from.
struct IluRemainder : IluRows<max_fields> {
  static constexpr const char* label = "kiln.remainder";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    Combine<double>{system.layout, m(), to}(strip);
    subtract(pattern.first_of_remainder(), pattern.entries, strip, from);
  }
};

}  // namespace kiln::detail
