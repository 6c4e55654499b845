#pragma once
// The transfers of transfer.hpp between split layouts. Fine pair I holds coarse node I and its upper
// neighbour, so every loop runs on consecutive values.

#include "kiln/grid/detail/combine.hpp"
#include "kiln/grid/detail/mixed_precision_array.hpp"
#include "kiln/grid/detail/transfer/transfer.hpp"

namespace kiln::detail {

/// Restricts fine values onto strips of coarse nodes. The last fine row of one strip is the first of the
/// strip beside it. With `Keeps` it is kept for that, and all strips must be of the same values.
template <bool Keeps>
class HalvesRestriction {
 public:
  /// For strips of up to so many nodes.
  KOKKOS_INLINE_FUNCTION HalvesRestriction(const Coarsening& map, int longest) : map_(map) {
    for (int k = 0; k < imin(longest, strip_width); ++k) zeros_[k] = 0;
  }

  /// Sets the `wanted` entries of `result`. gather(strip, weight, base, sums) sets sums[k] to base[k] +
  /// weight * (the value at node k of a fine strip with a step of two). `reweigh` is as for restrict_strip.
  /// With `again`, this call differs from the last only in the weights along the strip, and uses its rows.
  template <class Gather, class Reweigh>
  KOKKOS_INLINE_FUNCTION void apply(const Strip& coarse, FixedWalls::Range wanted, const Gather& gather,
                                    const Reweigh& reweigh, float* result, bool again = false) {
    using Support = AxisMap::Support;
    const AxisMap& x = map_.along[0];
    const Support y = map_.along[1].support(coarse.at[1], 1, reweigh);
    const Support z = map_.along[2].support(coarse.at[2], 2, reweigh);
    // Adds the rows [from, to) of y to `base`. That is `sums` itself, or zeros.
    const auto gather_rows = [&](int from, int to, int node, int count, const float* base,
                                 float* sums) KILN_INLINE_LAMBDA {
      for (int b = from; b < to; ++b) {
        for (int c = 0; c < z.count; ++c) {
          const auto weight = static_cast<float>(y.weight[b] * z.weight[c]);
          if (weight == 0) continue;
          gather(Strip{{node, y.node[b], z.node[c]}, count, 2}, weight, base, sums);
          base = sums;
        }
      }
      for (int k = 0; base != sums && k < count; ++k) sums[k] = 0;
    };

    // Each half, and the odd node below the strip: the last row by itself, and all the others together.
    const int begin = coarse.at[0];
    const int count = coarse.count;
    const int split = Keeps ? y.count - 1 : y.count;
    const bool is_kept = Keeps && y.count > 1 && kept_.count == count && kept_.at[0] == begin &&
                         kept_.at[1] == y.node[0] && kept_.at[2] == coarse.at[2] &&
                         kept_weight_ == y.weight[0];
    Line& others = lines_[last_line_];
    Line& last = lines_[Keeps ? last_line_ ^= 1 : 1];
    for (int part = 0; !again && part < (x.ratio == 2 && begin > 0 ? 6 : 4); part += Keeps ? 1 : 2) {
      const int half = part / 2;
      const int node = x.ratio * begin + (half == 2 ? -1 : half);
      const int length = half == 2 ? 1 : (x.ratio == 2 ? count : (count + 1 - half) / 2);
      const bool is_last = part % 2 == 1;
      Line& line = is_last ? last : others;
      float* sums = half == 0 ? line.even : line.odd + lead + 1 - half;
      const int from = is_last ? split : (is_kept ? 1 : 0);
      gather_rows(from, is_last ? y.count : split, node, length, is_kept && !is_last ? sums : zeros_, sums);
    }
    kept_ = {{begin, y.node[y.count - 1], coarse.at[2]}, count, 1};
    kept_weight_ = y.weight[y.count - 1];
    const auto even = [a = others.even, b = last.even](int k) { return Keeps ? a[k] + b[k] : a[k]; };
    const auto odd = [a = others.odd + lead, b = last.odd + lead](int k) {
      return Keeps ? a[k] + b[k] : a[k];
    };
    const Support regular = x.regular_support(0, reweigh);
    if (x.ratio == 1) {
      const auto weight = static_cast<float>(regular.weight[0]);
      for (int k = 0; k < count; ++k) result[k] = weight * (k % 2 == 0 ? even(k / 2) : odd(k / 2));
      return;
    }

    const auto w0 = static_cast<float>(regular.weight[0]);
    const auto w1 = static_cast<float>(regular.weight[1]);
    const auto w2 = static_cast<float>(regular.weight[2]);
    if (begin == 0) others.odd[lead - 1] = last.odd[lead - 1] = 0;
    for_each_lane(count, [=](int k) { result[k] = w0 * odd(k - 1) + w1 * even(k) + w2 * odd(k); });

    // The coarse nodes at the ends have weights of their own.
    const auto mend = [&](int node) {
      if (!wanted.holds(node - begin)) return;
      const Support support = x.support(node, 0, reweigh);
      float sum = 0;
      for (int e = 0; e < support.count; ++e) {
        const int fine = support.node[e];
        float value = 0;
        if (fine >= imax(0, 2 * begin - 1) && fine < 2 * (begin + count)) {
          value = fine % 2 == 0 ? even(fine / 2 - begin) : odd(fine / 2 - begin);
        } else {
          gather_rows(0, y.count, fine, 1, zeros_, &value);
        }
        sum += static_cast<float>(support.weight[e]) * value;
      }
      result[node - begin] = sum;
    };
    const int irregular = imax(1, x.last_cell + (x.is_regular() ? 1 : 0));
    for (int node = 0; node < x.coarse_nodes; node = imax(node + 1, irregular)) mend(node);
  }

 private:
  static constexpr int lead = KILN_GPU ? 1 : 16;  // before the odd half's first entry

  struct Line {
    alignas(row_alignment) float even[strip_width];
    alignas(row_alignment) float odd[lead + strip_width];
  };

  Line lines_[2];
  alignas(row_alignment) float zeros_[strip_width];
  const Coarsening& map_;
  int last_line_ = 0;
  Strip kept_ = {};  // the fine row that it holds, by the strip's first coarse node and the coarse plane
  double kept_weight_ = 0;
};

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

/// The interpolation at one node of a row.
KOKKOS_FORCEINLINE_FUNCTION float interpolate_at(const AxisMap& x, const Strides& from,
                                                 const RowBlend<float>& blend, int node, unsigned skipped) {
  const AxisMap::Between at = locate_inside(x, node, skipped);
  const auto t = static_cast<float>(at.fraction);
  return (1 - t) * blend(from.offset(0, at.lower)) + t * blend(from.offset(0, at.upper));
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
    alignas(row_alignment) float line[strip_width + 8];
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
  const auto value = [&](int node, unsigned walls) { return interpolate_at(x, from, blend, node, walls); };
  for (int node = 2 * (begin + cells); node < end; ++node)
    fine[row + layout.offset(0, node)] += value(node, skipped);
  for (int side = 0; side < 2; ++side) {
    const int cell = side * x.last_cell;
    if (!has_bit(skipped, side) || cell < begin || cell >= begin + cells) continue;
    odd[cell - begin] += value(2 * cell + 1, skipped) - value(2 * cell + 1, 0);
  }
}

}  // namespace kiln::detail
