#pragma once
// The system of a lone field, as a thread with a single node sees it. See `for_threads` in launch.hpp.

#include <limits>
#include <type_traits>

#include "kiln/linear/detail/star.hpp"

namespace kiln::detail {

/// A stencil with corners, with the `multiply` and the `offset` of a Star.
template <int Pairs>
struct Corners {
  Strides layout;
  ArrayView<float> matrix;
  CornerBlock block;
  unsigned sideways;
  int reach[2 * Pairs + 1];

  Corners(const System<float>& system, int row, int column)
      : layout(system.layout), matrix(system.matrix), block(system, row, column), sideways(system.sideways) {
    for (int slot = 0; slot <= 2 * Pairs; ++slot) reach[slot] = static_cast<int>(system.reach[slot]);
  }

  KOKKOS_FORCEINLINE_FUNCTION Index reach_from(int parity, int slot) const {
    return reach_by_parity(reach[slot], sideways >> slot, parity, layout.half);
  }
  KOKKOS_FORCEINLINE_FUNCTION Index offset(const Strip& nodes) const { return layout.offset(nodes.at); }
  template <class Value, class Use>
  KOKKOS_FORCEINLINE_FUNCTION void multiply(const Strip& nodes, const ArrayView<Value>& vector,
                                            const Use use) const {
    multiply_pairs<Pairs>(*this, block, nodes, vector, use);
  }
};

/// A x = b with a stencil of so many points.
template <int Points>
struct NodeRows {
  std::conditional_t<(Points > 7), Corners<Points / 2>, Star<imin(Points / 2, 3), false, ArrayView<float>>>
      matrix;
  ArrayView<float> x, b;  ///< a null b counts as zero

  explicit NodeRows(const System<float>& system) : matrix(system, 0, 0), x(system.x), b(system.b) {}

  KOKKOS_FORCEINLINE_FUNCTION float defect(const Strip& node) const {
    float result = b == nullptr ? 0 : b[matrix.offset(node)];
    matrix.multiply(node, x, [&](int, float product, float) { result -= product; });
    return result;
  }
};

/// Calls `use` with the NodeRows of a lone field's star in 2D or 3D, or else returns false.
template <class Use>
bool with_star_rows(const System<float>& system, const Use& use) {
  const int points = system.fields() == 1 ? system.shape.points : 0;
  if (points == 5) use(NodeRows<5>(system));
  if (points == 7) use(NodeRows<7>(system));
  return points == 5 || points == 7;
}

/// The same, with or without corners.
template <class Use>
bool with_node_rows(const System<float>& system, const Use& use) {
  const bool fits = system.layout.stride[2] + system.layout.stride[1] < std::numeric_limits<int>::max() / 2;
  const int points = system.fields() == 1 && fits ? system.shape.points : 0;
  if (points == 9) use(NodeRows<9>(system));
  if (points == 15) use(NodeRows<15>(system));
  if (points == 27) use(NodeRows<27>(system));
  return points > 7 || with_star_rows(system, use);
}

/// result = weight (b - A x), and zero where there is no free node. Runs on pairs.
template <class Rows>
struct NodeDefect {
  static constexpr const char* label = "kiln.defect";
  Rows rows;
  Unknowns unknowns;
  ArrayView<float> result;
  float weight;
  bool red_only;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Strip& pair) const {
    const int first = red_only ? (pair.at[1] + pair.at[2]) & 1 : 0;
    for (int parity = first; parity <= (red_only ? first : 1); ++parity) {
      const Strip node = half_of(pair, parity);
      result[rows.matrix.offset(node)] = FreeLanes(unknowns, 0, node).none() ? 0 : weight * rows.defect(node);
    }
  }
};

/// As Measure. Runs on pairs.
template <class Rows>
struct NodeMeasure {
  static constexpr const char* label = "kiln.measure";
  Rows rows;
  Unknowns unknowns;
  float by_defect, by_solution;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Strip& pair, Reduction& totals) const {
    for (int parity = 0; parity < 2; ++parity) {
      const Strip node = half_of(pair, parity);
      if (FreeLanes(unknowns, 0, node).none()) continue;
      totals.sum[SquaredNorm::defect] += square(by_defect * rows.defect(node));
      totals.sum[SquaredNorm::solution] += square(by_solution * rows.x[rows.matrix.offset(node)]);
    }
  }
};

}  // namespace kiln::detail
