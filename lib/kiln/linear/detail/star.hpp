#pragma once
// The single-precision star stencil on a split layout. Its kernels run on System::box(), whose first index
// counts pairs of nodes and may reach into the padding of a row.

#include "kiln/linear/detail/corner_stencil.hpp"

namespace kiln::detail {

/// Those nodes of a strip with a step of two that exist and that no wall fixes.
class FreeLanes {
 public:
  /// `free` is a field's FixedWalls::free_box.
  KOKKOS_INLINE_FUNCTION FreeLanes(const Box& free, const Strip& nodes) {
    const auto inside = [&](int d) {
      return static_cast<unsigned>(nodes.at[d] - free.begin[d]) < static_cast<unsigned>(free.count[d]);
    };
    first_ = nodes.at[0] < free.begin[0] ? 1 : 0;
    const int last = imin(nodes.count, (free.begin[0] + free.count[0] - nodes.at[0] + 1) >> 1);
    count_ = inside(1) && inside(2) ? imax(0, last - first_) : 0;
  }
  KOKKOS_INLINE_FUNCTION FreeLanes(const System<float>& system, int field, const Strip& nodes)
      : FreeLanes(free_nodes(system, field), nodes) {}
  KOKKOS_INLINE_FUNCTION FreeLanes(const Unknowns& unknowns, int field, const Strip& nodes)
      : FreeLanes(free_nodes(unknowns.nodes, unknowns.fixed.sides[field]), nodes) {}

  /// All of a strip, ghosts and fixed nodes too.
  KOKKOS_INLINE_FUNCTION explicit FreeLanes(const Strip& nodes) : first_(0), count_(nodes.count) {}

  KOKKOS_INLINE_FUNCTION static Box free_nodes(const System<float>& system, int field) {
    return free_nodes(system.layout.nodes, system.fixed.sides[field]);
  }

  KOKKOS_INLINE_FUNCTION bool none() const { return count_ == 0; }
  KOKKOS_INLINE_FUNCTION bool holds(int k) const { return static_cast<unsigned>(k - first_) < count_; }

 private:
  KOKKOS_INLINE_FUNCTION static Box free_nodes(const int (&nodes)[3], unsigned walls) {
    Box free;
    for (int d = 0; d < 3; ++d) {
      const unsigned sides = walls >> (2 * d);
      free.begin[d] = static_cast<int>(sides & 1);
      free.count[d] = imax(0, nodes[d] - free.begin[d] - static_cast<int>(sides >> 1 & 1));
    }
    return free;
  }

  int first_;
  unsigned count_;
};

/// One block of a matrix whose stencil is a star in `Dim` directions. With s for the sum of a row, and a_j
/// for its coupling to neighbour j,
///
///   (A x)_i = s x_i + sum_j a_j (x_j - x_i),   and the centre entry is s - sum_j a_j.
///
/// It holds all that its rows share, so a kernel that makes it once pays little for each strip. With `Even`,
/// it keeps the entries in registers along StencilShape::even_pairs. `Held` is how it holds the matrix.
template <int Dim, bool Even = false, class Held = const ArrayView<float>&>
class Star {
 public:
  KOKKOS_FORCEINLINE_FUNCTION Star(const System<float>& system, int row, int column)
      : matrix_(system.matrix),
        field_(column * system.layout.pitch),
        sum_(system.shape.plane(row, column, 0)),
        first_upper_(system.shape.plane(row, column, Dim > 0 ? 2 : 0)),
        to_lower_(system.shape.pattern.symmetric ? 0 : -system.shape.stored.pitch),
        to_next_(system.shape.stored.pitch - to_lower_),
        back_(system.shape.pattern.symmetric ? 1 : 0),
        stride_{system.layout.half, system.layout.stride[1], system.layout.stride[2]},
        stored_{system.shape.stored.half, system.shape.stored.stride[1], system.shape.stored.stride[2]},
        omitted_{system.shape.omitted[0], system.shape.omitted[1], system.shape.omitted[2]},
        even_(system.shape.even_pairs()) {}

  /// Of a strip's first node in one field of a vector.
  KOKKOS_FORCEINLINE_FUNCTION Index offset(const Strip& nodes) const {
    return along(stride_, 0, nodes.at[0]) + along(stride_, 1, nodes.at[1]) + along(stride_, 2, nodes.at[2]);
  }

  /// As `multiply_block`. `use` comes by value: behind a reference, its pointers would be reloaded for every
  /// node.
  template <class Value, class Use>
  KOKKOS_FORCEINLINE_FUNCTION void multiply(const Strip& nodes, const ArrayView<Value>& vector,
                                            const Use use) const {
    Index at = 0, to_below[3] = {};
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) at += locate(d, nodes.at[d], to_below[d]);
    const Index own = field_ + offset(nodes);
    const Index stride[3] = {0, stride_[1], stride_[2]};
    const int count = nodes.count;
    const float* sum = matrix_.row(sum_ + at, count);
    const float* x = vector.row(own, count, stride[imax(Dim - 1, 0)]);
    const float* left = vector.row(own + ((nodes.at[0] & 1) == 0 ? stride_[0] - 1 : -stride_[0]), count + 1);
    const float* lower[3] = {};
    const float* upper[3] = {};
    KILN_UNROLL
    for (int d = 0; d < Dim; ++d) {
      const Index coupling = first_upper_ + d * to_next_ + at;
      upper[d] = matrix_.row(coupling, count);
      lower[d] = matrix_.row(coupling + to_lower_ + to_below[d], count);
    }
    const auto apply = [&](int k, const Entries& a) KILN_INLINE_LAMBDA {
      float product = a.sum * x[k];
      float centre = a.sum;
      const auto add = [&](int d, float below, float above) {
        product += a.lower[d] * (below - x[k]) + a.upper[d] * (above - x[k]);
        centre -= a.lower[d] + a.upper[d];
      };
      if constexpr (Dim > 0) add(0, left[k], left[k + 1]);
      if constexpr (Dim > 1) add(1, x[k - stride[1]], x[k + stride[1]]);
      if constexpr (Dim > 2) add(2, x[k - stride[2]], x[k + stride[2]]);
      use(k, product, centre);
    };
    const auto entries = [&](int k) KILN_INLINE_LAMBDA {
      Entries a{sum[k], {}, {}};
      KILN_UNROLL
      for (int d = 0; d < Dim; ++d) {
        a.lower[d] = lower[d][k];
        a.upper[d] = upper[d][k];
      }
      return a;
    };
    if constexpr (Even) {
      const int first = imin(count, imax(0, even_.first - (nodes.at[0] >> 1)));
      const int last = imax(first, imin(count, even_.last - (nodes.at[0] >> 1)));
      const Entries shared = entries(imin(first, count - 1));
      KILN_INDEPENDENT
      for (int k = first; k < last; ++k) apply(k, shared);
      for (int end = first > 0 ? 0 : 1; end < (last < count ? 2 : 1); ++end) {
        const int stop = end == 0 ? first : count;
        KILN_INDEPENDENT
        for (int k = end * last; k < stop; ++k) apply(k, entries(k));
      }
    } else {
      KILN_INDEPENDENT
      for (int k = 0; k < count; ++k) apply(k, entries(k));
    }
  }

 private:
  struct Entries {
    float sum, lower[3], upper[3];
  };

  // Layout::offset for a split layout. The first of the strides is that from the even nodes to the odd.
  KOKKOS_FORCEINLINE_FUNCTION static Index along(const Index (&strides)[3], int d, int node) {
    return d == 0 ? (node & 1) * strides[0] + (node >> 1) : node * strides[d];
  }
  // One direction's part of where a node's entries lie, and from there to its lower coupling.
  KOKKOS_FORCEINLINE_FUNCTION Index locate(int d, int node, Index& to_below) const {
    if (KILN_GPU == 0 && omitted_[d] == 0) {
      to_below = d > 0 ? -back_ * stored_[d] : back_ * ((node & 1) == 0 ? stored_[0] - 1 : -stored_[0]);
      return along(stored_, d, node);
    }
    const Index own = along(stored_, d, StencilShape::read_node(d, node, omitted_[d]));
    to_below = along(stored_, d, StencilShape::read_node(d, node - back_, omitted_[d])) - own;
    return own;
  }

  Held matrix_;
  Index field_, sum_, first_upper_;  // of the column in a vector, and of two planes in the matrix
  Index to_lower_, to_next_;         // between planes
  int back_;                         // how many nodes below its own a lower coupling is stored
  Index stride_[3], stored_[3];
  int omitted_[3];
  FixedWalls::Range even_;
};

/// Calls `use` with the Star of a lone field in 2D or 3D, and returns false for any other system.
template <class Use>
KOKKOS_FORCEINLINE_FUNCTION bool with_lone_star(const System<float>& system, const Use& use) {
  const int points = system.fields() == 1 ? system.shape.points : 0;
  const FixedWalls::Range pairs = system.shape.even_pairs();
  // In a shorter stretch, the separate loops for the ends cost more than is saved.
  const bool is_even = KILN_GPU == 0 && pairs.last - pairs.first >= 64;
  if (points == 7) is_even ? use(Star<3, true>(system, 0, 0)) : use(Star<3>(system, 0, 0));
  if (points == 5) is_even ? use(Star<2, true>(system, 0, 0)) : use(Star<2>(system, 0, 0));
  return points == 7 || points == 5;
}

/// Calls use(k, (block times vector)[k], the block's centre entry[k]) along a strip with a step of two.
/// Reads 4 bytes of vector a node, and 4 (2 dim + 1) of matrix: 4 (dim + 1) if it is symmetric, and none if
/// it is constant.
template <class Value, class Use>
KOKKOS_INLINE_FUNCTION void multiply_block(const System<float>& system, int row, int column,
                                           const Strip& nodes, const ArrayView<Value>& vector,
                                           const Use& use) {
  switch (system.shape.points_of(row, column)) {
    case 7:
      return Star<3>(system, row, column).multiply(nodes, vector, use);
    case 5:
      return Star<2>(system, row, column).multiply(nodes, vector, use);
    case 3:
      return Star<1>(system, row, column).multiply(nodes, vector, use);
    case 1:
      return Star<0>(system, row, column).multiply(nodes, vector, use);
    default:
      return multiply_corners(system, row, column, nodes, vector, use);
  }
}

}  // namespace kiln::detail
