#pragma once
// The single-precision star stencil on a split layout. Its kernels run on System::box(), whose first index
// counts pairs of nodes and may reach into the padding of a row.

#include "kiln/linear/detail/corner_stencil.hpp"

namespace kiln::detail {

/// Those nodes of a strip with a step of two that exist and that no wall fixes.
class FreeLanes {
 public:
  KOKKOS_INLINE_FUNCTION FreeLanes(const System<float>& system, int field, const Strip& nodes) {
    const unsigned sides = system.fixed.sides[field];
    const auto begin = [&](int d) { return static_cast<int>(has_bit(sides, 2 * d)); };
    const auto end = [&](int d) {
      return system.layout.nodes[d] - static_cast<int>(has_bit(sides, 2 * d + 1));
    };
    const auto inside = [&](int d) { return nodes.at[d] >= begin(d) && nodes.at[d] < end(d); };
    first_ = nodes.at[0] < begin(0) ? 1 : 0;
    const int last = lesser(nodes.count, (end(0) - nodes.at[0] + 1) / 2);
    count_ = inside(1) && inside(2) ? greater(0, last - first_) : 0;
  }

  KOKKOS_INLINE_FUNCTION bool none() const { return count_ == 0; }
  KOKKOS_INLINE_FUNCTION bool holds(int k) const { return static_cast<unsigned>(k - first_) < count_; }

 private:
  int first_;
  unsigned count_;
};

// `use` comes by value: behind a reference, its pointers would be reloaded for every node.
template <int Dim, class Use>
KOKKOS_INLINE_FUNCTION void multiply_star(const System<float>& system, int row, int column,
                                          const Strip& nodes, const float* vector, const Use use) {
  const StencilShape& shape = system.shape;
  const float* at = system.matrix + shape.read_offset(nodes.at);
  const float* sum = at + shape.plane(row, column, 0);
  const float* x = vector + system.offset(column, nodes);
  const int half = system.layout.half;
  const float* left = x + ((nodes.at[0] & 1) == 0 ? half - 1 : -half);
  const Index stride[3] = {0, system.layout.stride[1], system.layout.stride[2]};
  const float* lower[3] = {};
  const float* upper[3] = {};
  const auto locate = [&](int d) {
    upper[d] = at + shape.plane(row, column, 2 * d + 2);
    lower[d] = upper[d] + (shape.pattern.symmetric
                               ? shape.read_offset(d, nodes.at[d] - 1) - shape.read_offset(d, nodes.at[d])
                               : -shape.stored.pitch);
  };
  if constexpr (Dim > 0) locate(0);
  if constexpr (Dim > 1) locate(1);
  if constexpr (Dim > 2) locate(2);
  const int count = nodes.count;
  KILN_SIMD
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

/// Calls use(k, (block times vector)[k], the block's centre entry[k]) along a strip with a step of two.
/// Reads 4 bytes of vector a node, and 4 (2 dim + 1) of matrix: 4 (dim + 1) if it is symmetric, and none if
/// it is constant.
template <class Use>
KOKKOS_INLINE_FUNCTION void multiply_block(const System<float>& system, int row, int column,
                                           const Strip& nodes, const float* vector, const Use& use) {
  switch (system.shape.points_of(row, column)) {
    case 7:
      return multiply_star<3>(system, row, column, nodes, vector, use);
    case 5:
      return multiply_star<2>(system, row, column, nodes, vector, use);
    case 3:
      return multiply_star<1>(system, row, column, nodes, vector, use);
    case 1:
      return multiply_star<0>(system, row, column, nodes, vector, use);
    default:
      return multiply_corners(system, row, column, nodes, vector, use);
  }
}

/// result[k] += weight * (A vector)[k], for one field's rows.
KILN_NOINLINE KOKKOS_INLINE_FUNCTION void add_product(const System<float>& system, int row,
                                                      const Strip& nodes, const float* vector, float weight,
                                                      float* result) {
  for (int column = 0; column < system.fields(); ++column) {
    multiply_block(system, row, column, nodes, vector,
                   [=](int k, float product, float) { result[k] += weight * product; });
  }
}

/// result[k] = (b - A x)[k] for one field's rows, and zero where there is no free node.
KILN_NOINLINE KOKKOS_INLINE_FUNCTION void take_defect(const System<float>& system, int row,
                                                      const Strip& nodes, float* result) {
  const FreeLanes free(system, row, nodes);
  const float* from = system.b + system.offset(row, nodes);
  for (int column = 0; column < system.fields(); ++column, from = result) {
    multiply_block(system, row, column, nodes, system.x, [=](int k, float product, float) {
      const float defect = from[k] - product;
      result[k] = free.holds(k) ? defect : 0;
    });
  }
}

/// result[k] = (A vector)[k], likewise.
KILN_NOINLINE KOKKOS_INLINE_FUNCTION void take_product(const System<float>& system, int row,
                                                       const Strip& nodes, const float* vector,
                                                       float* result) {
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
        float* x = system.x + system.offset(field, half_of(pairs, parity));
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
      float* to = result + system.offset(field, nodes);
      if (of == nullptr) {
        take_defect(system, field, nodes, to);
      } else {
        take_product(system, field, nodes, of, to);
      }
    }
  }
}

template <>
KOKKOS_INLINE_FUNCTION void Measure<float>::operator()(const Strip& strip, Tally& tally) const {
  alignas(64) float defect[2][strip_width];
  const auto by_defect = static_cast<float>(gauge.defect);
  const auto by_solution = static_cast<float>(gauge.solution);
  const int count = strip.count;
  for (int field = 0; field < system.fields(); ++field) {
    for (int parity = 0; parity < 2; ++parity)
      take_defect(system, field, half_of(strip, parity), defect[parity]);
    // The size of x only gauges its rounding, so a few ghosts may count too.
    const float* even = system.x + system.offset(field, half_of(strip, 0));
    const float* odd = even + system.layout.half;
    float defects = 0;
    float solutions = 0;
    KILN_SIMD_SUM(defects, solutions)
    for (int k = 0; k < count; ++k) {
      const auto squares = [](float a, float b) { return a * a + b * b; };
      defects += squares(by_defect * defect[0][k], by_defect * defect[1][k]);
      solutions += squares(by_solution * even[k], by_solution * odd[k]);
    }
    tally.sum[0] += defects;
    tally.sum[1] += solutions;
  }
}

}  // namespace kiln::detail
