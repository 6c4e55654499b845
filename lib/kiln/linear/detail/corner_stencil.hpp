#pragma once
// Single-precision stencils with corners, on a split layout: 9 points in 2D, and 15 or 27 in 3D.

#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// With more entries in a plane than this, such a matrix outgrows the second-level cache, and is prefetched.
constexpr Index most_cached_entries = 20000;

/// Where one block of such a matrix lies.
struct CornerBlock {
  Index field;       ///< of the column, in a vector
  Index sum, upper;  ///< the planes of the row sums, and of the first upper coupling
  Index planes;      ///< from that to the last
  bool symmetric;

  KOKKOS_INLINE_FUNCTION CornerBlock(const System<float>& system, int row, int column)
      : field(column * system.layout.pitch),
        sum(system.shape.plane(row, column, 0)),
        upper(system.shape.plane(row, column, 2)),
        planes(system.shape.plane(row, column, system.shape.points - 1) - upper),
        symmetric(system.shape.pattern.symmetric) {}
};

/// As multiply_block in star.hpp, for a stencil with so many pairs of opposite points. Of a System it needs
/// `layout`, `matrix` and `reach_from`.
template <int Pairs, class Stored, class Value, class Use>
KOKKOS_INLINE_FUNCTION void multiply_pairs(const Stored& system, const CornerBlock& block, const Strip& nodes,
                                           const ArrayView<Value>& vector, const Use use) {
  const Index at = system.layout.offset(nodes.at);
  const Index pitch = system.layout.pitch;
  const bool symmetric = block.symmetric;
  const int parity = nodes.at[0] & 1;
  const int count = nodes.count;
  const float* sum = system.matrix.row(block.sum + at, count);
  // The 4 Pairs streams are offsets from two rows, which is less work for each strip than a row for each. The
  // second row of the vector only checks the nodes of the other parity.
  const Index around = system.layout.stride[1] + system.layout.stride[2];
  const float* x = vector.row(block.field + at, count, around);
  static_cast<void>(vector.row(block.field + at + system.reach_from(parity, 1), count + 1, around));
  const float* upper = system.matrix.row(block.upper + at, block.planes + count);
  const bool fetches = pitch > most_cached_entries;
  const Index next = 2 * system.layout.stride[1];
  struct Pair {
    const float *entry[2], *other[2];
  };
  const auto rows_of = [&](int pair) KILN_INLINE_LAMBDA {
    const Index below = system.reach_from(parity, 2 * pair + 1);
    const float* entry = upper + pair * (symmetric ? pitch : 2 * pitch);
    return Pair{{entry + (symmetric ? below : -pitch), entry},
                {x + below, x + system.reach_from(parity, 2 * pair + 2)}};
  };
  // A host finds the rows once for the strip, and a GPU thread as it goes.
  Pair found[Pairs];
  KILN_UNROLL
  for (int pair = 0; pair < (KILN_GPU ? 0 : Pairs); ++pair) {
    found[pair] = rows_of(pair);
    // A colour takes every other row. Its 27 streams are too many for the processor to foresee.
    if (fetches) {
      prefetch(found[pair].entry[0] + next, count);
      prefetch(found[pair].entry[1] + next, count);
    }
  }
  KILN_INDEPENDENT
  for (int k = 0; k < count; ++k) {
    // The lower and the upper points have sums of their own, so that neither waits for the other.
    float products[2] = {sum[k] * x[k], 0};
    float centres[2] = {sum[k], 0};
    KILN_UNROLL_ON_HOST
    for (int pair = 0; pair < Pairs; ++pair) {
      const Pair rows = KILN_GPU ? rows_of(pair) : found[pair];
      KILN_UNROLL
      for (int side = 0; side < 2; ++side) {
        products[side] += rows.entry[side][k] * (rows.other[side][k] - x[k]);
        centres[side] -= rows.entry[side][k];
      }
    }
    use(k, products[0] + products[1], centres[0] + centres[1]);
  }
}

template <class Value, class Use>
KILN_NOINLINE KOKKOS_FUNCTION void multiply_corners(const System<float>& system, int row, int column,
                                                    const Strip& nodes, const ArrayView<Value>& vector,
                                                    const Use use) {
  const CornerBlock block(system, row, column);
  switch (system.shape.points) {
    case 27:
      return multiply_pairs<13>(system, block, nodes, vector, use);
    case 15:
      return multiply_pairs<7>(system, block, nodes, vector, use);
    default:
      return multiply_pairs<4>(system, block, nodes, vector, use);
  }
}

}  // namespace kiln::detail
