#pragma once
// Sources with a given total, at a point or over a region.

#include "kiln/problem/detail/finite_volume/cell_values.hpp"

namespace kiln::detail {

/// The nodes' shares of a source, before TotalSource::scale: the weights of linear interpolation at its
/// point, or the volumes within its region. A cut control volume takes only its part of either. Returns
/// false, with `shares` not set, if the strip has none.
template <class Problem>
KILN_HOST_NOINLINE bool find_shares(const Terms<Problem, false>& terms, const TotalSource& source,
                                    const Strip& strip, double* shares) {
  const GridMetrics& metrics = terms.job.metrics;
  const auto weight = [&](int d, int node) {
    const int* ends = source.nodes[d];
    if (!source.is_point) return node >= ends[0] && node <= ends[1] ? 1.0 : 0.0;
    return (node == ends[0] ? source.weights[d][0] : 0) + (node == ends[1] ? source.weights[d][1] : 0);
  };
  const double across = weight(1, strip.at[1]) * weight(2, strip.at[2]);
  if (across == 0) return false;
  double volumes[strip_width];
  const double* length = volume_row(terms, strip, volumes);
  Samples<false> within;
  if (!source.is_point) terms.average(terms.query(Term::where, source.region), terms.sites(strip), within);
  for (int k = 0; k < strip.count; ++k) {
    const int node = strip.at[0] + k;
    shares[k] =
        across * weight(0, node) * length[k] *
        (source.is_point ? 1 / metrics.lines[0].volume[node] : metrics.row_volume(strip) * within.value[k]);
  }
  return true;
}

template <class Problem>
KILN_HOST_NOINLINE void add_total_sources(const Terms<Problem, false>& terms, const Strip& strip,
                                          double* residual) {
  for (int n = 0; n < terms.job.source_count; ++n) {
    const TotalSource& source = terms.job.sources[n];
    double shares[strip_width];
    if (!find_shares(terms, source, strip, shares)) continue;
    double total = 0;
    terms.call(terms.query(Term::amount, source.region), Spot(terms.sites(strip), 0).sites(), &total,
               nullptr);
    for (int k = 0; k < strip.count; ++k) residual[k] += total * source.scale * shares[k];
  }
}

}  // namespace kiln::detail
