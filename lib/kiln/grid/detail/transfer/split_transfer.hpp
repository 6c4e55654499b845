#pragma once
// The transfers of transfer.hpp between split layouts. Fine pair I holds coarse node I and its upper
// neighbour, so every loop runs on consecutive values.

#include "kiln/grid/detail/combine.hpp"
#include "kiln/grid/detail/mixed_precision_array.hpp"
#include "kiln/grid/detail/transfer/transfer.hpp"

namespace kiln::detail {

/// Sets the `wanted` entries of `result` to the restriction of fine values onto a strip of coarse nodes.
/// `gather` and `reweigh` are as for restrict_strip, but the fine strips have a step of two.
template <class Gather, class Reweigh>
KOKKOS_INLINE_FUNCTION void restrict_halves(const Coarsening& map, const Strip& coarse,
                                            FixedWalls::Range wanted, const Gather& gather,
                                            const Reweigh& reweigh, float* result) {
  using Support = AxisMap::Support;
  const AxisMap& x = map.along[0];
  const Support y = reweigh(1, map.along[1].support(coarse.at[1]));
  const Support z = reweigh(2, map.along[2].support(coarse.at[2]));
  const auto gather_rows = [&](int node, int count, float* sums) KILN_INLINE_LAMBDA {
    for (int k = 0; k < count; ++k) sums[k] = 0;
    for (int c = 0; c < z.count; ++c) {
      for (int b = 0; b < y.count; ++b) {
        const auto weight = static_cast<float>(y.weight[b] * z.weight[c]);
        if (weight != 0) gather(Strip{{node, y.node[b], z.node[c]}, count, 2}, weight, sums);
      }
    }
  };

  const int begin = coarse.at[0];
  const int count = coarse.count;
  alignas(64) float halves[2][strip_width + 24];
  float* even = halves[0];
  float* odd = halves[1] + 16;
  if (x.ratio == 1) {
    const auto weight = static_cast<float>(reweigh(0, x.support(0)).weight[0]);
    gather_rows(begin, (count + 1) / 2, even);
    gather_rows(begin + 1, count / 2, odd);
    for (int k = 0; k < count; ++k) result[k] = weight * (k % 2 == 0 ? even : odd)[k / 2];
    return;
  }

  const Support regular = reweigh(0, Support{3, 1, {}, {0.5, 1, 0.5}});
  const auto w0 = static_cast<float>(regular.weight[0]);
  const auto w1 = static_cast<float>(regular.weight[1]);
  const auto w2 = static_cast<float>(regular.weight[2]);
  gather_rows(2 * begin, count, even);
  gather_rows(2 * begin + 1, count, odd);
  odd[-1] = 0;
  if (begin > 0) gather_rows(2 * begin - 1, 1, odd - 1);
  for_each_lane(count, [=](int k) { result[k] = w0 * odd[k - 1] + w1 * even[k] + w2 * odd[k]; });

  // The coarse nodes at the ends have weights of their own.
  const auto mend = [&](int node) {
    if (!wanted.holds(node - begin)) return;
    const Support support = reweigh(0, x.support(node));
    float sum = 0;
    for (int e = 0; e < support.count; ++e) {
      const int fine = support.node[e];
      float value = 0;
      if (fine >= imax(0, 2 * begin - 1) && fine < 2 * (begin + count)) {
        value = (fine % 2 == 0 ? even : odd)[fine / 2 - begin];
      } else {
        gather_rows(fine, 1, &value);
      }
      sum += static_cast<float>(support.weight[e]) * value;
    }
    result[node - begin] = sum;
  };
  mend(0);
  for (int node = imax(1, x.last_cell + (x.is_regular() ? 1 : 0)); node < x.coarse_nodes; ++node) mend(node);
}

/// As AxisMap::locate. But a node beside one of the walls in `skipped` (bit 0: the lower) is extrapolated
/// from the two nearest coarse nodes that are not on the wall.
KOKKOS_INLINE_FUNCTION AxisMap::Between locate_inside(const AxisMap& map, int fine, unsigned skipped) {
  const AxisMap::Between at = map.locate(fine);
  if (at.fraction == 0 || map.coarse_nodes < 4) return at;
  if (at.lower == 0 && has_bit(skipped, 0)) return {1, 2, at.fraction - 1};
  if (at.lower == map.last_cell && has_bit(skipped, 1)) {
    return {at.lower - 1, at.lower, 1 + at.fraction * map.last_width};
  }
  return at;
}

/// Adds the interpolation of one coarse field to a strip of pairs of one fine field. The walls in `skipped`,
/// which has the bits of FixedWalls, give nothing to the nodes beside them.
KOKKOS_INLINE_FUNCTION void interpolate_halves(const Coarsening& map, const Layout& from,
                                               const ArrayView<const float>& coarse, const Layout& layout,
                                               const Strip& pairs, unsigned skipped,
                                               const ArrayView<float>& fine) {
  const AxisMap& x = map.along[0];
  const RowBlend<float> blend(from, coarse, locate_inside(map.along[1], pairs.at[1], skipped >> 2),
                              locate_inside(map.along[2], pairs.at[2], skipped >> 4));
  const int begin = pairs.at[0];
  const int end = imin(2 * (begin + pairs.count), x.fine_nodes);
  const Index row = layout.offset({0, pairs.at[1], pairs.at[2]});
  float* even = fine.row(row + begin, pairs.count);
  float* odd = fine.row(row + begin + layout.half, pairs.count);
  if (x.ratio == 1) {
    const auto add = [&](float* to, Index at, int count) KILN_INLINE_LAMBDA {
      const auto values = blend.run(at, count);
      for_each_node(count, 1, [=](int k, int) { to[k] += values[k]; });
    };
    add(even, begin, (end + 1) / 2 - begin);
    add(odd, begin + from.half, end / 2 - begin);
    return;
  }

  const int whole_cells = x.last_cell + (x.is_regular() && !x.periodic ? 1 : 0);
  const int cells = imax(0, imin(pairs.count, whole_cells - begin));
  if (cells > 0) {
    alignas(64) float line[strip_width + 8];
    const auto first = blend.run(from.offset(0, begin), (cells + 1) / 2);
    const auto second = blend.run(from.offset(0, begin + 1), (cells + 1) / 2);
    for_each_lane((cells + 1) / 2, [&](int k) {
      line[2 * k] = first[k];
      line[2 * k + 1] = second[k];
    });
    line[cells] = blend(from.offset(0, begin + cells));
    KILN_SIMD
    for (int k = 0; k < cells; ++k) {
      even[k] += line[k];
      odd[k] += 0.5F * line[k] + 0.5F * line[k + 1];
    }
  }
  const auto value = [&](int node, unsigned walls) {
    const AxisMap::Between at = locate_inside(x, node, walls);
    const auto t = static_cast<float>(at.fraction);
    return (1 - t) * blend(from.offset(0, at.lower)) + t * blend(from.offset(0, at.upper));
  };
  for (int node = 2 * (begin + cells); node < end; ++node)
    fine[row + layout.offset(0, node)] += value(node, skipped);
  for (int side = 0; side < 2; ++side) {
    const int cell = side * x.last_cell;
    if (!has_bit(skipped, side) || cell < begin || cell >= begin + cells) continue;
    odd[cell - begin] += value(2 * cell + 1, skipped) - value(2 * cell + 1, 0);
  }
}

}  // namespace kiln::detail
