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

  KOKKOS_INLINE_FUNCTION static Box free_nodes(const System<float>& system, int field) {
    Box free;
    for (int d = 0; d < 3; ++d) {
      const unsigned sides = system.fixed.sides[field] >> (2 * d);
      free.begin[d] = static_cast<int>(sides & 1);
      free.count[d] = imax(0, system.layout.nodes[d] - free.begin[d] - static_cast<int>(sides >> 1 & 1));
    }
    return free;
  }

  KOKKOS_INLINE_FUNCTION bool none() const { return count_ == 0; }
  KOKKOS_INLINE_FUNCTION bool holds(int k) const { return static_cast<unsigned>(k - first_) < count_; }

 private:
  int first_;
  unsigned count_;
};

/// One block of a matrix whose stencil is a star in `Dim` directions. With s for the sum of a row, and a_j
/// for its coupling to neighbour j,
///
///   (A x)_i = s x_i + sum_j a_j (x_j - x_i),   and the centre entry is s - sum_j a_j.
///
/// It holds all that its rows share, so a kernel that makes it once pays little for each strip.
template <int Dim>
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
        omitted_{system.shape.omitted[0], system.shape.omitted[1], system.shape.omitted[2]} {}

  /// Of a strip's first node in one field of a vector.
  KOKKOS_FORCEINLINE_FUNCTION Index offset(const Strip& nodes) const {
    return along(stride_, 0, nodes.at[0]) + along(stride_, 1, nodes.at[1]) + along(stride_, 2, nodes.at[2]);
  }

  /// As `multiply_block`. `use` comes by value: behind a reference, its pointers would be reloaded for every
  /// node.
  template <class Value, class Use>
  KOKKOS_FORCEINLINE_FUNCTION void multiply(const Strip& nodes, const ArrayView<Value>& vector,
                                            const Use use) const {
    const Index part[3] = {entry(0, nodes.at[0]), entry(1, nodes.at[1]), entry(2, nodes.at[2])};
    const Index at = part[0] + part[1] + part[2];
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
      lower[d] = matrix_.row(coupling + to_lower_ + (entry(d, nodes.at[d] - back_) - part[d]), count);
    }
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) {
      float product = sum[k] * x[k];
      float centre = sum[k];
      const auto add = [&](int d, float below, float above) {
        product += lower[d][k] * (below - x[k]) + upper[d][k] * (above - x[k]);
        centre -= lower[d][k] + upper[d][k];
      };
      if constexpr (Dim > 0) add(0, left[k], left[k + 1]);
      if constexpr (Dim > 1) add(1, x[k - stride[1]], x[k + stride[1]]);
      if constexpr (Dim > 2) add(2, x[k - stride[2]], x[k + stride[2]]);
      use(k, product, centre);
    }
  }

 private:
  // Layout::offset for a split layout. The first of the strides is that from the even nodes to the odd.
  KOKKOS_FORCEINLINE_FUNCTION static Index along(const Index (&strides)[3], int d, int node) {
    return d == 0 ? (node & 1) * strides[0] + (node >> 1) : node * strides[d];
  }
  KOKKOS_FORCEINLINE_FUNCTION Index entry(int d, int node) const {
    return along(stored_, d, StencilShape::read_node(d, node, omitted_[d]));
  }

  const ArrayView<float>& matrix_;
  Index field_, sum_, first_upper_;  // of the column in a vector, and of two planes in the matrix
  Index to_lower_, to_next_;         // between planes
  int back_;                         // how many nodes below its own a lower coupling is stored
  Index stride_[3], stored_[3];
  int omitted_[3];
};

/// Calls `use` with the Star of a lone field in 2D or 3D, and returns false for any other system.
template <class Use>
KOKKOS_FORCEINLINE_FUNCTION bool with_lone_star(const System<float>& system, const Use& use) {
  const int points = system.fields() == 1 ? system.shape.points : 0;
  if (points == 7) use(Star<3>(system, 0, 0));
  if (points == 5) use(Star<2>(system, 0, 0));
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

/// result[k] += weight * (A vector)[k], for one field's rows.
template <class Value>
KILN_NOINLINE KOKKOS_FUNCTION void add_product(const System<float>& system, int row, const Strip& nodes,
                                               const ArrayView<Value>& vector, float weight, float* result) {
  for (int column = 0; column < system.fields(); ++column) {
    multiply_block(system, row, column, nodes, vector,
                   [=](int k, float product, float) { result[k] += weight * product; });
  }
}

/// result[k] = (b - A x)[k] for one field's rows, and zero where there is no free node.
KILN_NOINLINE KOKKOS_INLINE_FUNCTION void take_defect(const System<float>& system, int row,
                                                      const Strip& nodes, float* result) {
  const FreeLanes free(system, row, nodes);
  const float* from = system.b.row(system.offset(row, nodes), nodes.count);
  for (int column = 0; column < system.fields(); ++column, from = result) {
    multiply_block(system, row, column, nodes, system.x, [=](int k, float product, float) {
      const float defect = from[k] - product;
      result[k] = free.holds(k) ? defect : 0;
    });
  }
}

/// result[k] = (A vector)[k], likewise.
KILN_NOINLINE KOKKOS_INLINE_FUNCTION void take_product(const System<float>& system, int row,
                                                       const Strip& nodes,
                                                       const ArrayView<const float>& vector, float* result) {
  const FreeLanes free(system, row, nodes);
  for (int column = 0; column < system.fields(); ++column) {
    multiply_block(system, row, column, nodes, vector, [=](int k, float product, float) {
      const float sum = (column > 0 ? result[k] : 0) + product;
      result[k] = free.holds(k) ? sum : 0;
    });
  }
}

/// x = 0. Runs on pairs.
struct Clear {
  static constexpr const char* label = "kiln.clear_x";
  System<float> system;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& pairs) const {
    for (int field = 0; field < system.fields(); ++field) {
      for (int parity = 0; parity < 2; ++parity) {
        float* x = system.x.row(system.offset(field, half_of(pairs, parity)), pairs.count);
        for (int k = 0; k < pairs.count; ++k) x[k] = 0;
      }
    }
  }
};

template <>
KOKKOS_INLINE_FUNCTION void Defect<float>::operator()(const Strip& strip) const {
  for (int field = 0; field < system.fields(); ++field) {
    for (int parity = 0; parity < 2; ++parity) {
      const Strip nodes = half_of(strip, parity);
      float* to = result.row(system.offset(field, nodes), nodes.count);
      if (of == nullptr) {
        take_defect(system, field, nodes, to);
      } else {
        take_product(system, field, nodes, of, to);
      }
    }
  }
}

template <>
KOKKOS_INLINE_FUNCTION void Measure<float>::operator()(const Strip& strip, Reduction& totals) const {
  alignas(64) float defect[2][strip_width];
  const auto by_defect = static_cast<float>(scaling.defect);
  const auto by_solution = static_cast<float>(scaling.solution);
  const int count = strip.count;
  for (int field = 0; field < system.fields(); ++field) {
    for (int parity = 0; parity < 2; ++parity)
      take_defect(system, field, half_of(strip, parity), defect[parity]);
    // The size of x only serves to estimate its rounding, so a few ghosts may count too.
    const Index at = system.offset(field, half_of(strip, 0));
    const float* even = system.x.row(at, count);
    const float* odd = system.x.row(at + system.layout.half, count);
    float defects = 0;
    float solutions = 0;
    KILN_SIMD_SUM(defects, solutions)
    for (int k = 0; k < count; ++k) {
      const auto squares = [](float a, float b) { return a * a + b * b; };
      defects += squares(by_defect * defect[0][k], by_defect * defect[1][k]);
      solutions += squares(by_solution * even[k], by_solution * odd[k]);
    }
    totals.sum[SquaredNorm::defect] += defects;
    totals.sum[SquaredNorm::solution] += solutions;
  }
}

}  // namespace kiln::detail
