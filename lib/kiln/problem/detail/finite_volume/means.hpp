#pragma once
// The mean of a term that jumps, over control volumes or faces.

#include "kiln/problem/detail/finite_volume/lean.hpp"
#include "kiln/problem/detail/finite_volume/splitting.hpp"

namespace kiln::detail {

/// Layers of thickness p and q with the values a and b give (p + q) / (p / a + q / b), or the lesser value
/// unless both are positive.
template <class Number>
KOKKOS_FORCEINLINE_FUNCTION Number series_of(const Number& a, double p, const Number& b, double q) {
  const Number series = a * (b * (p + q) / (b * p + a * q));
  return a == b || q == 0 ? a : (a > 0 && b > 0 ? series : (b < a ? b : a));
}

/// Patches count only `OnWalls`.
template <class Problem, class Terms, bool OnWalls = true>
struct Means {
  using Request = typename Terms::Request;
  using Values = typename Terms::Values;
  using Number = typename Terms::Number;
  const Terms& terms;
  const FieldJob& job;

  /// See Terms::average. Only the `directions` are split.
  KOKKOS_FORCEINLINE_FUNCTION void average(const Request& request, Values& out, int normal, bool in_series,
                                           unsigned directions = 7) const {
    run_part<Problem>([&] {
      const TermUse& use = job.form[request.query().term];
      if constexpr (Problem::may_have_shape && Problem::outline.is_broad) {
        if (use.voxelwise) return average_voxels(request.query(), request.sites(), out, in_series);
      }
      constexpr unsigned possible = (1U << Problem::outline.dimensions) - 1;
      sum_parts(request, {job.metrics, use, request.sites(), normal, in_series, directions & possible}, out);
    });
  }

 private:
  // A term that is constant in the cell around each node. A face has the two in series, or else their mean.
  KILN_HOST_NOINLINE void average_voxels(const Query& query, const Sites& sites, Values& out,
                                         bool in_series) const {
    const int d = sites.normal;  // NOLINT(bugprone-signed-char-misuse): a number, and no character
    Values upper;
    KILN_ROLLED
    for (int end = 0; end < (d < 0 ? 1 : 2); ++end) {
      Sites centres = sites;
      centres.in_cells = true;
      KILN_UNROLL
      for (int e = 0; e < 3; ++e) {
        const int cell = sites.node[e] + (e == d ? sites.side - 1 + end : 0);
        set_entry(centres.cell, job.metrics.axis_of[e], cell);
        const double* centre = job.metrics.lines[e].node.row(cell, e == 0 ? sites.count : 1);
        if (e == 0) centres.coordinate = centre;
        set_entry(centres.elsewhere, job.metrics.axis_of[e], *centre);
      }
      Values& to = end == 0 && !is_lean<Problem> ? out : upper;  // a thread must not choose between addresses
      terms.call(query, centres, to.value, to.slope);
      if (end == 0 && is_lean<Problem>) out.set(0, upper.at(0, 1, 0));
    }
    if (d < 0) return;
    const GridMetrics::Line& line = job.metrics.lines[d];
    const int first = entry_of(sites.node, d) + sites.side - 1;
    double share[strip_width];  // of the lower cell
    for (int k = 0; k < (d == 0 ? sites.count : 1); ++k)
      share[k] = (line.face[first + k] - line.node[first + k]) / line.spacing[first + k];
    for (int k = 1; d > 0 && k < Terms::count(sites); ++k) share[k] = share[0];
    const int length = Terms::count(sites);
    KILN_INDEPENDENT
    for (int k = 0; k < length; ++k) {
      const Number a = out.at(k, 1, 0);
      const Number b = upper.at(k, 1, 0);
      out.set(k, in_series ? series_of(a, share[k], b, 1 - share[k]) : (a + b) * 0.5);
    }
  }

  // The sum of value * share over the parts that lie side by side.
  KOKKOS_FORCEINLINE_FUNCTION void sum_parts(const Request& request, const Splitting& all,
                                             Values& out) const {
    const int count = Terms::count(request.sites());
    for (int k = 0; k < count; ++k) out.set(k, 0.0);
    Splitting::Place place;
    KILN_ROLLED
    do {
      if (Terms::anew(all, request.sites()).share_across(place) == 0) continue;
      Values values;
      evaluate_layers(request, all, place, values);
      const Splitting& parts = Terms::anew(all, request.sites());
      place = Terms::anew(place);
      const double across = parts.share_across(place);
      for (int k = 0; k < count; ++k)
        out.set(k, out.at(k, 1, 0) + values.at(k, 1, 0) * (across * parts.share_along(place, k)));
    } while (Terms::anew(all, request.sites()).advance(place));
  }

  // One of those parts. If it has several layers across a face, they are in series.
  KOKKOS_FORCEINLINE_FUNCTION void evaluate_layers(const Request& request, const Splitting& all,
                                                   Splitting::Place first, Values& values) const {
    if (!is_lean<Problem> && all.layers() == 1) return evaluate_part(request, all, first, values);
    const int count = Terms::count(request.sites());
    double before[strip_width] KILN_ZERO_ON_GPU;
    KILN_ROLLED
    for (int n = 0; n < Terms::anew(all, request.sites()).layers(); ++n) {
      const Splitting& parts = Terms::anew(all, request.sites());
      const bool is_first = n == 0;
      if (!is_first && parts.normal() > 0 && parts.share_of_layer(n, 0) == 0) continue;
      Splitting::Place place = Terms::anew(first);
      place.move(imax(parts.normal(), 0), n);
      Values layer;
      evaluate_part(request, parts, place, layer);
      const Splitting& same = Terms::anew(all, request.sites());
      for (int k = 0; is_first && k < count; ++k) {
        values.set(k, layer.at(k, 1, 0));
        before[k] = same.share_of_layer(0, k);
      }
      for (int k = 0; !is_first && k < count; ++k) {
        const double own = same.share_of_layer(n, k);
        values.set(k, series_of(values.at(k, 1, 0), before[k], layer.at(k, 1, 0), own));
        before[k] += own;
      }
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void evaluate_part(const Request& request, const Splitting& parts,
                                                 Splitting::Place place, Values& out) const {
    run_part<Problem>([&] {
      const Query& query = request.query();
      const Sites& whole = request.sites();
      Sites sites = whole;
      double buffer[strip_width];
      // A wall's sites are on it, and so in no cell.
      if (Problem::outline.is_broad && job.form[query.term].cellwise && query.term != Term::boundary) {
        terms.move_into_cells(sites, parts.directions(), place[0] + 2 * place[1] + 4 * place[2]);
      } else {
        KILN_UNROLL
        for (int d = 0; d < 3; ++d) {
          const int axis = job.metrics.axis_of[d];
          if (has_bit(parts.directions(), d))
            set_entry(sites.elsewhere, axis, parts.coordinate(d, place[d], entry_of(whole.elsewhere, axis)));
        }
        if (!is_lean<Problem> && has_bit(parts.directions(), 0))
          sites.coordinate = parts.coordinates(place[0], whole.coordinate, whole.count, buffer);
      }
      terms.template sample<OnWalls>(query, sites, out.value, out.slope);
    });
  }
};

}  // namespace kiln::detail
