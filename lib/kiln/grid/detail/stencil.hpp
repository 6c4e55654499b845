#pragma once

#include <type_traits>

#include "kiln/grid/detail/mixed_precision_array.hpp"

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
  /// For one field: a node's lower couplings are the upper ones of the nodes below, and are stored there.
  /// Only split layouts make use of it.
  bool symmetric = false;
  /// If this has one bit, there are only the corners between that direction and one other.
  unsigned corner_directions = 7;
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
  bool is_even_along_rows = false;  ///< the matrix does not vary along the first direction
  int omitted[3] = {};              ///< interior nodes not stored

  StencilShape() = default;
  StencilShape(const Layout& layout, const Pattern& couplings, unsigned invariant_directions = 0);

  KOKKOS_INLINE_FUNCTION int points_of(int row, int column) const {
    return row == column || pattern.cross ? points : 1;
  }
  KOKKOS_INLINE_FUNCTION int planes() const {
    if (pattern.symmetric) return (points + 1) / 2;
    return pattern.fields * (pattern.fields + (pattern.cross ? pattern.fields : 1) * (points - 1));
  }
  /// The offset of the plane that couples field `row` to field `column` at a slot.
  KOKKOS_INLINE_FUNCTION Index plane(int row, int column, int at_slot) const {
    const int m = pattern.fields;
    if (pattern.symmetric) return stored.pitch * ((at_slot + 1) / 2);
    if (at_slot == 0) return stored.pitch * (row * m + column);
    return stored.pitch * (m * m + (pattern.cross ? row * m + column : row) * (points - 1) + at_slot - 1);
  }
  /// The stored node from which to read up to strip_width values that start at a node.
  KOKKOS_INLINE_FUNCTION static int read_node(int d, int node, int left_out) {
    return imin(node, imax(head(d) + (d == 0 ? node & 1 : 0), node - left_out));
  }
  /// One direction's part of where that is in a plane.
  KOKKOS_INLINE_FUNCTION Index read_offset(int d, int node) const {
    return stored.offset(d, read_node(d, node, omitted[d]));
  }
  KOKKOS_INLINE_FUNCTION Index read_offset(const int (&at)[3]) const {
    return read_offset(0, at[0]) + read_offset(1, at[1]) + read_offset(2, at[2]);
  }
  /// Where to read the entries of a slot, even of one that is stored at the neighbour.
  KOKKOS_INLINE_FUNCTION Index entries(int row, int column, int at_slot, const Strip& strip) const {
    Strip holder = strip;
    for (int d = 0; pattern.symmetric && at_slot % 2 == 1 && d < 3; ++d)
      holder.at[d] += point_shift(point[at_slot], d);
    return plane(row, column, at_slot) + read_offset(holder.at);
  }
  /// The pairs of nodes in each row that all have the same entries, as whole vectors. There may be none.
  KOKKOS_INLINE_FUNCTION FixedWalls::Range even_pairs() const {
    constexpr int lanes = 16;
    const int end = (stored.nodes[0] + omitted[0] - tail) / (2 * lanes) * lanes;
    return {head(0) / 2, is_even_along_rows ? end : 0};
  }
  /// Where to write a node of one of the stored boxes.
  KOKKOS_INLINE_FUNCTION int write_node(int d, int node) const {
    return node < kept(d) ? node : node - omitted[d];
  }
  KOKKOS_INLINE_FUNCTION Index write_offset(const int (&at)[3]) const {
    return stored.offset({write_node(0, at[0]), write_node(1, at[1]), write_node(2, at[2])});
  }

  /// Calls `use` with boxes of the grid that together make up the stored nodes.
  template <class Use>
  void for_each_stored_box(const Use& use) const {
    for (int corner = 0; corner < 8; ++corner) {
      if (const auto lacks = [&](int d) { return has_bit(corner, d) && omitted[d] == 0; };
          lacks(0) || lacks(1) || lacks(2))
        continue;
      Box box = stored.box();
      for (int d = 0; d < 3; ++d) {
        const int first = omitted[d] == 0 ? stored.nodes[d] : kept(d);
        box = has_bit(corner, d) ? box.with(d, first + omitted[d], stored.nodes[d] - first)
                                 : box.with(d, 0, first);
      }
      if (box.size() > 0) use(box);
    }
  }

 private:
  // The stored nodes of a direction are the first `kept` and the last `tail`. Walls and the irregular last
  // cell reach `head` and `tail` nodes in; along a row, `head` also keeps the alignment.
  static constexpr int tail = 3;
  KOKKOS_INLINE_FUNCTION static constexpr int head(int direction) { return direction == 0 ? 32 : 2; }
  KOKKOS_INLINE_FUNCTION static constexpr int kept(int direction) {
    return head(direction) + (direction == 0 ? 2 * strip_width + 16 : 1);
  }
};

/// In single precision slot 0 holds the sum of the row and not its centre, and the matrix is applied to
/// differences. A centre rounded to a float would drown the small term that makes a fine grid's matrix
/// regular.
template <class Real>
constexpr bool stores_row_sums = std::is_same_v<Real, float>;

/// Entries are clipped to this, so that the sums of them on coarse grids still fit a float.
constexpr float largest_entry = 1e30F;

/// A matrix of either precision. Rows of fixed nodes are those of the identity, except that a symmetric
/// matrix keeps their free neighbours' couplings there.
struct Matrix {
  StencilShape shape;
  MixedPrecisionArray values;
};

/// Writes one block of a strip's rows, scaled. `rows[point][k]` are the plain coefficients.
template <class Rows>
KOKKOS_INLINE_FUNCTION void store_rows(const StencilShape& shape, const FieldsView& values, int row,
                                       int column, const Strip& strip, FixedWalls::Range free, double scale,
                                       Rows& rows) {
  const Index at = shape.write_offset(strip.at);
  for (int slot = 0; slot < shape.points_of(row, column); ++slot) {
    const double* from = rows[shape.point[slot]];
    double* to = values.row(shape.plane(row, column, slot) + at, strip.count);
    KILN_SIMD
    for (int k = 0; k < strip.count; ++k) to[k] = scale * from[k];
    fill_outside(free, strip.count, to, slot == 0 && row == column ? 1.0 : 0.0);
  }
}

/// The same in single precision. `first` is the first node along each direction that has a row of its own.
template <class Rows>
KOKKOS_INLINE_FUNCTION void store_rows(const StencilShape& shape, const ArrayView<float>& values, int row,
                                       int column, const Strip& strip, FixedWalls::Range free,
                                       const int (&first)[3], double scale, Rows& rows) {
  const int points = shape.points_of(row, column);
  const int count = strip.count;
  double* centre = rows[centre_point];
  alignas(row_alignment) double sums[strip_width];
  const double* before = centre;
  for (int slot = 1; slot < points; slot += 2, before = sums) {
    const double* lower = rows[shape.point[slot]];
    const double* upper = rows[shape.point[slot + 1]];
    const auto sum = [=](int k) { return before[k] + (lower[k] + upper[k]); };
    if (slot + 2 < points) {
      KILN_INDEPENDENT
      for (int k = 0; k < count; ++k) sums[k] = sum(k);
      continue;
    }
    // A sum that is only rounding becomes zero. Coarse grids would add it up, and hide that a matrix is
    // singular.
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) centre[k] = abs(sum(k)) < 4 * epsilon * abs(centre[k]) ? 0 : sum(k);
  }
  fill_outside(free, count, centre, row == column ? 1 / scale : 0.0);

  const auto store = [&](int slot, Strip nodes, const double* from) {
    for (int d = 0; d < 3; ++d) nodes.at[d] = shape.write_node(d, nodes.at[d]);
    store_split(shape.stored, values.from(shape.plane(row, column, slot)), nodes, [=](int k) {
      // Rounding first halves the vectors that the limits take.
      const auto entry = static_cast<float>(scale * from[k]);
      const float limited = entry > largest_entry ? largest_entry : entry;
      return limited < -largest_entry ? -largest_entry : limited;
    });
  };
  if (!shape.pattern.symmetric) {
    for (int slot = 0; slot < points; ++slot) store(slot, strip, rows[shape.point[slot]]);
    return;
  }
  store(0, strip, centre);
  Strip inner = strip.moved(0, free.first);
  inner.count = free.last - free.first;
  // Only upper couplings are stored. The first free nodes put their lower ones into the rows below them.
  for (int d = 0; 2 * d + 1 < points && inner.count > 0; ++d) {
    store(2 * d + 2, inner, rows[shape.point[2 * d + 2]] + free.first);
    if (entry_of(inner.at, d) != entry_of(first, d)) continue;
    Strip below = inner.moved(d, -1);
    if (d == 0) below.count = 1;
    store(2 * d + 2, below, rows[shape.point[2 * d + 1]] + free.first);
  }
}

}  // namespace kiln::detail
