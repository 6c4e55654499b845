#pragma once
// Single-precision stencils with corners, on a split layout: 9 points in 2D, and 15 or 27 in 3D.

#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// With more entries in a plane than this, such a matrix outgrows the second-level cache, and is prefetched.
constexpr Index most_cached_entries = 20000;

/// As multiply_block in star.hpp, for a stencil with so many pairs of opposite points.
template <int Pairs, class Value, class Use>
KOKKOS_INLINE_FUNCTION void multiply_pairs(const System<float>& system, int row, int column,
                                           const Strip& nodes, const ArrayView<Value>& vector,
                                           const Use use) {
  const Index at = system.layout.offset(nodes.at);
  const Index pitch = system.layout.pitch;
  const bool symmetric = system.shape.pattern.symmetric;
  const int parity = nodes.at[0] & 1;
  const int count = nodes.count;
  const float* sum = system.matrix.row(system.shape.plane(row, column, 0) + at, count);
  // The 4 Pairs streams are offsets from two rows, which is less work for each strip than a row for each. The
  // second row of the vector only checks the nodes of the other parity.
  const Index around = system.layout.stride[1] + system.layout.stride[2];
  const float* x = vector.row(column * pitch + at, count, around);
  static_cast<void>(vector.row(column * pitch + at + system.reach_from(parity, 1), count + 1, around));
  const Index planes = system.shape.plane(row, column, 2 * Pairs) - system.shape.plane(row, column, 2);
  const float* upper = system.matrix.row(system.shape.plane(row, column, 2) + at, planes + count);
  const bool fetches = pitch > most_cached_entries;
  const Index next = 2 * system.layout.stride[1];
  const float* entry[2 * Pairs];
  const float* other[2 * Pairs];
  KILN_UNROLL
  for (int pair = 0; pair < Pairs; ++pair) {
    const Index below = system.reach_from(parity, 2 * pair + 1);
    if (pair > 0) upper += symmetric ? pitch : 2 * pitch;
    entry[2 * pair] = upper + (symmetric ? below : -pitch);
    entry[2 * pair + 1] = upper;
    other[2 * pair] = x + below;
    other[2 * pair + 1] = x + system.reach_from(parity, 2 * pair + 2);
    // A colour takes every other row. Its 27 streams are too many for the processor to foresee.
    if (fetches) {
      prefetch(entry[2 * pair] + next, count);
      prefetch(upper + next, count);
    }
  }
  KILN_INDEPENDENT
  for (int k = 0; k < count; ++k) {
    // The lower and the upper points have sums of their own, so that neither waits for the other.
    float products[2] = {sum[k] * x[k], 0};
    float centres[2] = {sum[k], 0};
    KILN_UNROLL
    for (int point = 0; point < 2 * Pairs; ++point) {
      products[point % 2] += entry[point][k] * (other[point][k] - x[k]);
      centres[point % 2] -= entry[point][k];
    }
    use(k, products[0] + products[1], centres[0] + centres[1]);
  }
}

template <class Value, class Use>
KILN_NOINLINE KOKKOS_FUNCTION void multiply_corners(const System<float>& system, int row, int column,
                                                    const Strip& nodes, const ArrayView<Value>& vector,
                                                    const Use use) {
  switch (system.shape.points) {
    case 27:
      return multiply_pairs<13>(system, row, column, nodes, vector, use);
    case 15:
      return multiply_pairs<7>(system, row, column, nodes, vector, use);
    default:
      return multiply_pairs<4>(system, row, column, nodes, vector, use);
  }
}

}  // namespace kiln::detail
