#pragma once

#include <type_traits>

#include "kiln/grid/detail/layout.hpp"

namespace kiln::detail {

/// The 27 nodes around a node are numbered (dx + 1) + 3 (dy + 1) + 9 (dz + 1), in storage order.
constexpr int centre_point = 13;
constexpr int point_count = 27;

KOKKOS_INLINE_FUNCTION constexpr int point_step(int direction) {
  return direction == 0 ? 1 : (direction == 1 ? 3 : 9);
}
/// -1, 0 or 1.
KOKKOS_INLINE_FUNCTION constexpr int point_shift(int point, int direction) {
  return (direction == 0 ? point : (direction == 1 ? point / 3 : point / 9)) % 3 - 1;
}
KOKKOS_INLINE_FUNCTION Index point_offset(const Layout& layout, int point) {
  return layout.offset({point_shift(point, 0), point_shift(point, 1), point_shift(point, 2)});
}

/// Which couplings a matrix has.
struct Pattern {
  int fields = 1;
  unsigned directions = 0;  ///< bit d: nodes are coupled along direction d
  bool corners = false;     ///< and diagonally
  bool cross = false;       ///< a field is coupled to other fields at other nodes, not just at its own
};

/// Where the coefficients of a matrix on a grid are stored: a plane of values for each pair of fields and
/// each point. Slot 0 is the centre, then come the lower and upper neighbour of each direction, then corners
/// in opposite pairs.
///
/// Along a direction in which the matrix does not vary, only the nodes near the walls and one strip from
/// between them are stored. The same kernels then run a constant stencil from the cache.
struct StencilShape {
  Pattern pattern;
  int points = 1;
  short point[point_count] = {centre_point};  ///< by slot
  short slot[point_count] = {};               ///< by point; -1 if absent
  Layout stored;
  int omitted[3] = {};  ///< interior nodes not stored

  StencilShape() = default;
  StencilShape(const Layout& layout, const Pattern& couplings, unsigned invariant_directions = 0);

  KOKKOS_INLINE_FUNCTION int points_of(int row, int column) const {
    return row == column || pattern.cross ? points : 1;
  }
  int planes() const {
    return pattern.fields * (pattern.fields + (pattern.cross ? pattern.fields : 1) * (points - 1));
  }
  /// The offset of the plane that couples field `row` to field `column` at a slot.
  KOKKOS_INLINE_FUNCTION Index plane(int row, int column, int at_slot) const {
    const int m = pattern.fields;
    if (at_slot == 0) return stored.pitch * (row * m + column);
    return stored.pitch * (m * m + (pattern.cross ? row * m + column : row) * (points - 1) + at_slot - 1);
  }
  /// Where in a plane to read up to strip_width + 4 nodes that start at `at`.
  KOKKOS_INLINE_FUNCTION Index read_offset(const int (&at)[3]) const {
    const auto map = [&](int d) { return lesser(at[d], greater(head(d), at[d] - omitted[d])); };
    return stored.offset({map(0), map(1), map(2)});
  }
  /// Where to write a strip from one of the stored boxes.
  KOKKOS_INLINE_FUNCTION Index write_offset(const int (&at)[3]) const {
    const auto map = [&](int d) { return at[d] < kept(d) ? at[d] : at[d] - omitted[d]; };
    return stored.offset({map(0), map(1), map(2)});
  }

  /// Calls `use` with boxes of the grid that together make up the stored nodes.
  template <class Use>
  void for_each_stored_box(const Use& use) const {
    for (int corner = 0; corner < 8; ++corner) {
      Box box;
      for (int d = 0; d < 3; ++d) {
        const int first = omitted[d] == 0 ? stored.nodes[d] : kept(d);
        box = has_bit(corner, d) ? box.with(d, first + omitted[d], stored.nodes[d] - first)
                                 : box.with(d, 0, first);
      }
      if (box.size() > 0) use(box);
    }
  }

 private:
  // Walls and the irregular last cell reach this far in.
  static constexpr int tail = 3;
  KOKKOS_INLINE_FUNCTION static constexpr int head(int direction) { return direction == 0 ? 16 : 2; }
  KOKKOS_INLINE_FUNCTION static constexpr int kept(int direction) {
    return head(direction) + (direction == 0 ? strip_width + 4 : 1);
  }
};

/// In single precision slot 0 holds the sum of the row and not its centre, and the matrix is applied to
/// differences. A centre rounded to a float would drown the small term that makes a fine grid's matrix
/// regular.
template <class Real>
constexpr bool stores_row_sums = std::is_same_v<Real, float>;

/// A matrix of either precision. Rows of fixed nodes are those of the identity.
struct Matrix {
  StencilShape shape;
  Numbers values;
};

/// Writes one block of a strip's rows, scaled. `rows[point][k]` are the plain coefficients.
template <class Real>
KOKKOS_INLINE_FUNCTION void store_rows(const StencilShape& shape, Real* values, int row, int column,
                                       const Strip& strip, FixedWalls::Range free, double scale,
                                       double (&rows)[point_count][strip_width]) {
  constexpr double most = stores_row_sums<Real> ? 1e30 : infinity;
  const Index at = shape.write_offset(strip.at);
  const int points = shape.points_of(row, column);
  if constexpr (stores_row_sums<Real>) {
    double sums[strip_width];
    double* centre = rows[centre_point];
    for (int k = 0; k < strip.count; ++k) sums[k] = centre[k];
    for (int slot = 1; slot < points; ++slot) {
      for (int k = 0; k < strip.count; ++k) sums[k] += rows[shape.point[slot]][k];
    }
    // Coarse grids add up the rounding of these sums, which would hide that a matrix is singular.
    for (int k = 0; k < strip.count; ++k)
      centre[k] = abs(sums[k]) < 4 * epsilon * abs(centre[k]) ? 0 : sums[k];
  }
  for (int slot = 0; slot < points; ++slot) {
    const double* from = rows[shape.point[slot]];
    Real* to = values + shape.plane(row, column, slot) + at;
    KILN_SIMD
    for (int k = 0; k < strip.count; ++k) to[k] = static_cast<Real>(min(max(scale * from[k], -most), most));
    fill_outside(free, strip.count, to, Real(slot == 0 && row == column ? 1 : 0));
  }
}

}  // namespace kiln::detail
