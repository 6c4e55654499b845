#pragma once
// Linear interpolation P between two grids, and the restriction R = P^T, a strip at a time. Both are products
// of one factor for each direction, which between regular cells is
//
//   (P u)[2 I] = u[I],   (P u)[2 I + 1] = (u[I] + u[I + 1]) / 2,
//   (R r)[I] = r[2 I - 1] / 2 + r[2 I] + r[2 I + 1] / 2.
//
// R is not normalised, because a defect is an amount in a control volume and not a density.

#include "kiln/grid/detail/transfer/coarsening.hpp"

namespace kiln::detail {

/// Adds to `result` the restriction of fine values onto a strip of coarse nodes.
///
/// `gather(fine, weight, sums)` adds `weight` times the values of a fine strip to `sums`. The weights are
/// those of the transposed interpolation, which `reweigh(direction, support)` may change.
template <class Gather, class Reweigh, class Real>
KOKKOS_INLINE_FUNCTION void restrict_strip(const Coarsening& map, const Strip& coarse, const Gather& gather,
                                           const Reweigh& reweigh, Real* result) {
  using Support = AxisMap::Support;
  const AxisMap& x = map.along[0];
  const Support y = map.along[1].support(coarse.at[1], 1, reweigh);
  const Support z = map.along[2].support(coarse.at[2], 2, reweigh);
  const Support regular = x.regular_support(0, reweigh);
  const auto is_regular = [&](int node) { return x.ratio == 1 || (node > 0 && node < x.last_cell); };

  // The fine values of a whole strip would outgrow a strip.
  const int most = x.ratio == 1 ? strip_width : (strip_width + 1) / 2;
  for (int begin = coarse.at[0], end = 0; begin < coarse.at[0] + coarse.count; begin = end) {
    end = coarse.at[0] + coarse.count;
    if (end - begin > most) end = begin + most - strip_slack / 2;
    const Support head = is_regular(begin) ? regular : x.support(begin);
    const Support tail = is_regular(end - 1) ? regular : x.support(end - 1);
    const int low = x.fine_of(begin) - head.centre;
    const int high = x.fine_of(end - 1) - tail.centre + tail.count;

    alignas(row_alignment) Real sums[strip_width + 8];
    for (int k = 0; k < high - low; ++k) sums[k] = 0;
    for (int c = 0; c < z.count; ++c) {
      for (int b = 0; b < y.count; ++b) {
        const auto weight = static_cast<Real>(y.weight[b] * z.weight[c]);
        if (weight == 0) continue;
        const int inside = imax(low, 0);
        if (low < 0)
          gather(Strip{{x.cut ? low : x.fine_nodes + low, y.node[b], z.node[c]}, -low, 1}, weight, sums);
        gather(Strip{{inside, y.node[b], z.node[c]}, high - inside, 1}, weight, sums + inside - low);
      }
    }

    const auto add_one = [&](int node) {
      const Support support = x.support(node, 0, reweigh);
      const Real* from = sums + x.fine_of(node) - support.centre - low;
      for (int e = 0; e < support.count; ++e) {
        result[node - coarse.at[0]] += static_cast<Real>(support.weight[e]) * from[e];
      }
    };
    int first = begin;
    int last = end;
    while (first < last && !is_regular(first)) add_one(first++);
    while (first < last && !is_regular(last - 1)) add_one(--last);
    Real* to = result + first - coarse.at[0];
    const Real* from = sums + x.ratio * first - regular.centre - low;
    const auto w0 = static_cast<Real>(regular.weight[0]);
    const auto w1 = static_cast<Real>(regular.weight[1]);
    const auto w2 = static_cast<Real>(regular.weight[2]);
    if (x.ratio == 1) {
      for (int k = 0; k < last - first; ++k) to[k] += w0 * from[k];
    } else {
      KILN_SIMD
      for (int k = 0; k < last - first; ++k)
        to[k] += w0 * from[2 * k] + w1 * from[2 * k + 1] + w2 * from[2 * k + 2];
    }
  }
}

struct PlainWeights {
  KOKKOS_INLINE_FUNCTION void operator()(int /*direction*/, AxisMap::Support& /*support*/) const {}
};

/// A coarse field, interpolated along the second and third directions to one fine row:
///
///   (1 - tz) ((1 - ty) u00 + ty u10) + tz ((1 - ty) u01 + ty u11).
template <class Real>
class RowBlend {
 public:
  /// Consecutive entries of the row.
  struct Run {
    const Real *u00, *u10, *u01, *u11;
    Real ty, tz;

    KOKKOS_FORCEINLINE_FUNCTION Real operator[](int k) const {
      return (1 - tz) * ((1 - ty) * u00[k] + ty * u10[k]) + tz * ((1 - ty) * u01[k] + ty * u11[k]);
    }
  };

  KOKKOS_FORCEINLINE_FUNCTION RowBlend(const Strides& layout, const ArrayView<const Real>& field,
                                       const AxisMap::Between& y, const AxisMap::Between& z)
      : field_(field),
        rows_{layout.offset({0, y.lower, z.lower}), layout.offset({0, y.upper, z.lower}),
              layout.offset({0, y.lower, z.upper}), layout.offset({0, y.upper, z.upper})},
        ty_(static_cast<Real>(y.fraction)),
        tz_(static_cast<Real>(z.fraction)) {}

  /// `at` is an offset within a coarse row.
  KOKKOS_FORCEINLINE_FUNCTION Run run(Index at, int count) const {
    return {field_.row(rows_[0] + at, count),
            field_.row(rows_[1] + at, count),
            field_.row(rows_[2] + at, count),
            field_.row(rows_[3] + at, count),
            ty_,
            tz_};
  }
  KOKKOS_FORCEINLINE_FUNCTION Real operator()(Index at) const { return run(at, 1)[0]; }

 private:
  const ArrayView<const Real>& field_;
  Index rows_[4];
  Real ty_, tz_;
};

/// Adds to `result` the interpolation of one coarse field onto a strip of fine nodes.
template <class Real>
KOKKOS_INLINE_FUNCTION void interpolate_strip(const Coarsening& map, const Layout& layout,
                                              const typename ArrayView<Real>::Const& coarse,
                                              const Strip& fine, Real* result) {
  const AxisMap& x = map.along[0];
  const RowBlend<Real> blend(layout, coarse, map.along[1].locate(fine.at[1]),
                             map.along[2].locate(fine.at[2]));
  const int begin = fine.at[0];
  const int end = begin + fine.count;
  if (x.ratio == 1) {
    const auto values = blend.run(begin, fine.count);
    KILN_SIMD
    for (int k = 0; k < fine.count; ++k) result[k] += values[k];
    return;
  }
  const auto add_one = [&](int node) {
    const AxisMap::Between at = x.locate(node);
    const auto t = static_cast<Real>(at.fraction);
    result[node - begin] += (1 - t) * blend(at.lower) + t * blend(at.upper);
  };
  // Whole regular cells go as pairs of nodes.
  const int first_cell = (begin + 1) / 2;
  const int cells = imax(0, imin(end / 2, x.last_cell) - first_cell);
  if (begin % 2 == 1) add_one(begin);
  if (cells > 0) {
    alignas(row_alignment) Real line[strip_width / 2 + 2];
    const auto values = blend.run(first_cell, cells + 1);
    KILN_SIMD
    for (int k = 0; k <= cells; ++k) line[k] = values[k];
    Real* to = result + 2 * first_cell - begin;
    KILN_SIMD
    for (int k = 0; k < cells; ++k) {
      to[2 * k] += line[k];
      to[2 * k + 1] += Real{0.5} * line[k] + Real{0.5} * line[k + 1];
    }
  }
  for (int node = 2 * (first_cell + cells); node < end; ++node) add_one(node);
}

}  // namespace kiln::detail
