#pragma once
// Two neighbouring grids of the light hierarchy, and how its kernels find their way between them.

#include "kiln/grid/detail/transfer/selection.hpp"
#include "kiln/linear/detail/star_defects.hpp"

namespace kiln::detail {

constexpr int vector_lanes = KILN_GPU ? 1 : 16;
KOKKOS_INLINE_FUNCTION constexpr int padded(int count) {
  return (count + vector_lanes - 1) / vector_lanes * vector_lanes;
}

/// Calls body(k) for 0 <= k < padded(count), which is faster than a remainder loop. The lanes beyond `count`
/// read whatever follows in an array, and their results must not be stored there.
template <class Body>
KOKKOS_INLINE_FUNCTION void for_whole_vectors(int count, const Body body) {
  for (int block = 0; block < count; block += vector_lanes) {
    KILN_SIMD
    for (int k = 0; k < vector_lanes; ++k) body(block + k);
  }
}

/// A step of -1, 0 or 1 along each direction.
struct Shift {
  int along[3];

  KOKKOS_INLINE_FUNCTION static Shift of(int point) {
    return {{point_shift(point, 0), point_shift(point, 1), point_shift(point, 2)}};
  }
  KOKKOS_INLINE_FUNCTION int operator[](int d) const { return along[d]; }
  KOKKOS_INLINE_FUNCTION int point() const { return centre_point + along[0] + 3 * along[1] + 9 * along[2]; }
};

/// Which of the planes holds a field's weights at a shift.
template <class Axis>
KOKKOS_FORCEINLINE_FUNCTION int weight_plane(const Axis (&along)[3], int field, const Shift& shift) {
  int plane = field;
  for (int d = 2; d >= 0; --d) plane = along[d].coarsens() ? 3 * plane + shift[d] + 1 : plane;
  return plane;
}

KOKKOS_INLINE_FUNCTION bool is_red(int x, int y, int z) { return ((x + y + z) & 1) == 0; }

/// What an interpolation does to x.
enum class Interpolation {
  add,
  add_red_only,
  set,
  /// x = P 1, which is less than 1 only where there are sinks. Elsewhere its rounding is taken off.
  set_to_sums
};

KOKKOS_INLINE_FUNCTION float interpolated(Interpolation mode, float x, float sum) {
  constexpr float weight_rounding = 1e-6F;  // of a sum of up to eight weights
  const float change = mode == Interpolation::set_to_sums && sum > 1 - weight_rounding ? 1 : sum;
  return (mode == Interpolation::add || mode == Interpolation::add_red_only ? x : 0) + change;
}

/// The interpolation P is stored by columns: each coarse node has the values of its basis function at its own
/// fine node and at the 26 around it, of which only dropped ones are not zero.
struct LightPair {
  System<float> fine, coarse;
  AxisSelection along[3];
  /// Of the weights: the coarse grid, in the order in which its nodes meet a half row of fine ones. So it is
  /// split if the rows are not coarsened.
  Layout cells;
  ArrayView<float> weights;

  /// The planes of weights that each field has.
  KOKKOS_INLINE_FUNCTION int weight_planes() const {
    return (along[0].coarsens() ? 3 : 1) * (along[1].coarsens() ? 3 : 1) * (along[2].coarsens() ? 3 : 1);
  }
  /// The weights at the fine nodes that lie `shift` from `count` coarse ones, of which the first is `at` in
  /// `cells`.
  KOKKOS_INLINE_FUNCTION float* weight_row(int field, const Shift& shift, Index at, int count) const {
    return weights.row(weight_plane(along, field, shift) * cells.pitch + at, padded(count));
  }

  /// Calls `use` with pieces of a coarse strip that lie side by side in `cells`, and have `most` nodes at
  /// most.
  template <class Use>
  KOKKOS_INLINE_FUNCTION void for_each_piece(const Strip& strip, int most, const Use& use) const {
    const int step = along[0].coarsens() ? 1 : 2;
    for (int part = 0; part < step; ++part) {
      const int count = (strip.count + step - 1 - part) / step;
      for (int first = 0; first < count; first += most) {
        use(Strip{
            {strip.at[0] + part + first * step, strip.at[1], strip.at[2]}, imin(most, count - first), step});
      }
    }
  }

  /// Calls `use` with each shift at which the basis functions of a piece may be other than zero. Along each
  /// direction, 0 comes first.
  template <class Use>
  KOKKOS_INLINE_FUNCTION void for_each_shift(const Strip& piece, const Use& use) const {
    int shifts[3][3] = {};
    int count[3] = {1, 1, 1};
    for (int d = 0; d < 3; ++d) {
      for (int side = -1; side < 2 && along[d].coarsens(); side += 2) {
        if (d == 0 || along[d].drops(along[d].fine_of(piece.at[d]) + side)) shifts[d][count[d]++] = side;
      }
    }
    for (int c = 0; c < count[2]; ++c) {
      for (int b = 0; b < count[1]; ++b) {
        for (int a = 0; a < count[0]; ++a) use(Shift{{shifts[0][a], shifts[1][b], shifts[2][c]}});
      }
    }
  }

  /// Writes a piece of one plane of the coarse grid.
  KOKKOS_INLINE_FUNCTION void store(const ArrayView<float>& plane, const Strip& piece,
                                    const float* values) const {
    if (piece.step == 1) return store_split(coarse.layout, plane, piece, [=](int k) { return values[k]; });
    float* to = plane.row(coarse.layout.offset(piece.at), piece.count);
    for_each_lane(piece.count, [=](int k) { to[k] = values[k]; });
  }
};

/// The fine nodes that lie one shift from a piece of coarse ones. Their values are read in place where they
/// lie side by side, and otherwise gathered into the caller's buffer.
class FineNodes {
 public:
  KOKKOS_INLINE_FUNCTION FineNodes(const LightPair& grids, const Strip& piece, const Shift& shift)
      : grids_(grids), piece_(piece), shift_(shift[0]), leads_(shift[0] >= 0 && shift[1] >= 0) {
    for (int d = 0; d < 3; ++d) {
      const int node = grids.along[d].fine_of(piece.at[d]) + shift[d];
      // There is one layer of periodic ghosts, so a ghost's own neighbours are found from its original.
      first_[d] = d == 0 || has_bit(grids.fine.layout.share.cut, d) ? node : grids.along[d].wrapped(node);
    }
    row_ = grids.fine.layout.offset({0, first_[1], first_[2]});
  }

  /// Lane k's node along a direction; a ghost's number may lie beyond the grid.
  KOKKOS_INLINE_FUNCTION int node(int d, int k = 0) const {
    return d == 0 ? grids_.along[0].fine_of(piece_.at[0] + k * piece_.step) + shift_ : first_[d];
  }

  /// The number of lanes whose nodes lie before `limit` in the row.
  KOKKOS_INLINE_FUNCTION int lanes_before(int limit) const {
    if (node(0) >= limit) return 0;
    int lanes = piece_.count;
    while (node(0, lanes - 1) >= limit) --lanes;
    return lanes;
  }

  /// The values of the plane at an offset in an array: at the nodes themselves, or at the neighbours that a
  /// slot of the stencil names.
  KOKKOS_INLINE_FUNCTION const float* read(const ArrayView<float>& array, Index plane, int slot,
                                           float* buffer) const {
    const System<float>& fine = grids_.fine;
    const bool wraps = first_[0] < 0 && fine.layout.periodic[0] && !has_bit(fine.layout.share.cut, 0);
    const auto offset = [&](int at) {
      return plane + row_ + fine.layout.offset(0, at) + fine.reach_from(at & 1, slot);
    };
    const float* values = buffer;
    if (grids_.along[0].kind == AxisSelection::Kind::listed) {
      gather(array, plane + row_ + fine.reach_from(0, slot), plane + row_ + fine.reach_from(1, slot), buffer);
    } else if (wraps && slot > 0) {
      const float* from = array.row(offset(first_[0]), padded(piece_.count));
      for_whole_vectors(piece_.count, [&](int k) { buffer[k] = from[k]; });
    } else {
      values = array.row(offset(first_[0]), padded(piece_.count));
    }
    if (wraps && slot > 0) buffer[0] = array[offset(fine.layout.nodes[0] - 1)];
    return values;
  }

  /// The entries of the nodes' rows.
  KOKKOS_INLINE_FUNCTION const float* entries(int row, int column, int slot, float* buffer) const {
    const StencilShape& shape = grids_.fine.shape;
    const bool at_neighbour = shape.pattern.symmetric && slot % 2 == 1;
    const Index plane = shape.plane(row, column, slot);
    // What the next row of coarse nodes will be the first to read.
    if (!at_neighbour && leads_)
      prefetch(grids_.fine.matrix.row(plane + row_ + grids_.fine.layout.offset({first_[0], 2, 0}), 0),
               piece_.count);
    return read(grids_.fine.matrix, plane, at_neighbour ? slot : 0, buffer);
  }

  /// The entries of their columns, in a field's own block: what the neighbour at `slot` has for them.
  KOKKOS_INLINE_FUNCTION const float* transposed(int field, int slot, float* buffer) const {
    const int opposite = slot % 2 == 1 ? slot + 1 : slot - 1;
    return read(grids_.fine.matrix, grids_.fine.shape.plane(field, field, opposite), slot, buffer);
  }

 private:
  // The offsets are those of node 0 of the row, for even nodes and for odd ones.
  KILN_NOINLINE KOKKOS_FUNCTION void gather(const ArrayView<float>& array, Index from_even, Index from_odd,
                                            float* buffer) const {
    const int count = piece_.count;
    const int* kept = grids_.along[0].fine_nodes_kept.row(piece_.at[0], count);
    // Nodes count from the first lane's pair, since node 0 may be another rank's.
    const int first_pair = (kept[0] + shift_) >> 1;
    const int shift = shift_ - 2 * first_pair;
    const int pairs = ((kept[count - 1] + shift) >> 1) + 1;
    const float* even = array.row(from_even + first_pair, pairs);
    const auto to_odd =
        static_cast<int>(array.row(from_odd + grids_.fine.layout.half + first_pair, pairs) - even);
    for (int k = count; k < padded(count); ++k) buffer[k] = 0;
    KILN_SIMD
    for (int k = 0; k < count; ++k)
      buffer[k] = even[((kept[k] + shift) & 1) * to_odd + ((kept[k] + shift) >> 1)];
  }

  const LightPair& grids_;
  Strip piece_;
  int shift_;
  bool leads_;
  int first_[3];
  Index row_;
};

}  // namespace kiln::detail
