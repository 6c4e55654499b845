#pragma once
// What patches and a body change in the terms along a strip.

#include "kiln/problem/detail/finite_volume/means.hpp"

namespace kiln::detail {

/// Whether a label has a flux, and lies in the job's scope.
KOKKOS_INLINE_FUNCTION bool takes_flux_of(const FieldJob& job, int label) {
  return (label >= first_region_label || has_bit(job.form.sides, label)) && !job.form.gives_value(label) &&
         (job.scope.label < 0 || job.scope.label == label);
}

template <class Problem, class Terms>
struct Trimming {
  using Values = typename Terms::Values;
  const Terms& terms;
  const FieldJob& job;

  /// The flux of a wall with patches, as far as it is in the job's scope. Where a value is given it is zero.
  KILN_HOST_NOINLINE void sample_patches(const Query& query, const Sites& sites, double* value,
                                         double* slope) const {
    const int side = query.component;
    const std::uint64_t patches = job.form.patches.on[side];
    for (int region = -1; region < 0 || patches >> region != 0; ++region) {
      if (region >= 0 && !Patches::has(patches, region)) continue;
      const int label = region < 0 ? side : first_region_label + region;
      double within[strip_width];
      if (region >= 0)
        terms.problem.template evaluate<false>({Term::where, job.field, region}, sites, within, nullptr);
      const bool counts = takes_flux_of(job, label);
      Values flux;
      for (int k = 0; k < Terms::count(sites); ++k) flux.set(k, counts ? 1.0 : 0.0);
      if (counts && !job.scope.unit_flux)
        terms.call(terms.query_of_label(label), sites, flux.value, flux.slope);
      for (int k = 0; k < Terms::count(sites); ++k) {
        if (region >= 0 && within[k] == 0) continue;
        value[k] = flux.value[k];
        if constexpr (Terms::with_slope) slope[k] = flux.slope[k];
      }
    }
  }

  /// See Terms::trim.
  KILN_HOST_NOINLINE void trim(const Query& query, const Sites& sites, double* value, double* slope,
                               bool in_series) const {
    if (!fill_gaps(query, sites, value, slope)) return;
    const auto is_partial = [marks = sites.marks, present = mark_of_presence(sites), sound = sites.sound](
                                int k) { return (marks[k] & (present | sound)) == present; };
    for (int k = -1; find_next(k, Terms::count(sites), is_partial);) {
      if (is_cut(query, sites, k))
        evaluate_within(query, sites, k, value + k, slope + (Terms::with_slope ? k : 0), in_series);
    }
  }

  /// Gives the sites that the body leaves out a harmless number. Returns false if none `is_cut`.
  KOKKOS_FORCEINLINE_FUNCTION bool fill_gaps(const Query& query, const Sites& sites, double* value,
                                             [[maybe_unused]] double* slope) const {
    // Such a node stores its own value, so that nothing divides by zero.
    const double capacity = query.term == Term::capacity ? 1 : 0;
    const double stored = query.term == Term::storage ? 1 : 0;
    const double* own = stored != 0 ? sites.u + job.field * sites.pitch : nullptr;
    const Marks* marks = sites.marks;
    const Marks present = mark_of_presence(sites), sound = sites.sound;
    Marks cut = 0;
    for (int k = 0; k < Terms::count(sites); ++k) {
      const bool is_present = (marks[k] & present) != 0;
      value[k] = is_present ? value[k] : capacity;
      if constexpr (Terms::with_slope) slope[k] = is_present ? slope[k] : stored;
      cut |= is_present ? ~marks[k] & sound : 0;
    }
    for (int k = 0; own != nullptr && k < Terms::count(sites); ++k)
      value[k] = (marks[k] & present) != 0 ? value[k] : own[k];
    return cut != 0 && job.form[query.term].axes != 0;
  }

  /// Whether the body cuts a site, and the term would tell.
  KOKKOS_FORCEINLINE_FUNCTION bool is_cut(const Query& query, const Sites& sites, int k) const {
    const Marks present = mark_of_presence(sites);
    const TermUse& use = job.form[query.term];
    if ((sites.marks[k] & (present | sites.sound)) != present || use.axes == 0) return false;
    if (!tries_anywhere) return true;
    return use.piecewise ? !use.blocky || is_near_interface(use, sites, k) : !has_centre_within(sites, k);
  }

  /// For such a site.
  KOKKOS_FORCEINLINE_FUNCTION void evaluate_within(const Query& query, const Sites& sites, int k,
                                                   double* value, double* slope, bool in_series) const {
    if (sites.normal < 0) return evaluate_node(query, sites, k, value, slope);
    evaluate_face(query, sites, k, value, slope, in_series);
  }

 private:
  // Formulas may be tried outside the body, where at worst they give no number. A struct's members may not.
  static constexpr bool tries_anywhere = Problem::outline.is_broad;

  KOKKOS_FORCEINLINE_FUNCTION bool is_near_interface(const TermUse& use, const Sites& sites, int k) const {
    const auto& near = job.metrics.body.near_interface;
    const auto is_near = [&](int d, int node) {
      return has_bit(use.axes, job.metrics.axis_of[d]) && (near[d] == nullptr || near[d][node] != 0);
    };
    return is_near(0, sites.node[0] + k) || is_near(1, sites.node[1]) || is_near(2, sites.node[2]);
  }

  // A flat surface that leaves most of a face open leaves its centre. Beside a value the aperture does not
  // tell.
  KOKKOS_FORCEINLINE_FUNCTION bool has_centre_within(const Sites& sites, int k) const {
    constexpr float most = 0.6F;
    if (sites.normal < 0) return false;
    const Marks lower = sites.marks[k], upper = sites.marks[k + job.metrics.layout.stride[sites.normal]];
    return (lower & upper & mark::interior) != 0 && ((lower | upper) & mark::value_surface) == 0 &&
           sites.node_at(job.field, k).aperture(sites.normal, sites.side) > most;
  }

  KOKKOS_FORCEINLINE_FUNCTION static Marks mark_of_presence(const Sites& sites) {
    return sites.normal < 0 ? mark::solid : mark::linked(sites.normal, 1);
  }

  KILN_HOST_NOINLINE void evaluate_node(const Query& query, const Sites& sites, int k, double* value,
                                        double* slope) const {
    Spot spot(sites, k);
    if ((sites.marks[k] & mark::inside) != 0 &&
        (!job.form[query.term].piecewise || query.term == Term::exact)) {
      if (!tries_anywhere || is_far<Problem>) terms.sample(query, spot.sites(), value, slope);
      if (is_finite(*value)) return;
    }
    const NodeAt node = sites.node_at(job.field, k);
    Coordinates point = node.anchor();
    if (query.term == Term::boundary) {
      const int normal = job.metrics.axis_of[query.component / 2];
      set_entry(point.x, normal, node.face(normal, query.component % 2));
    }
    terms.sample(query, spot.move_to(point), value, slope);
  }

  KILN_HOST_NOINLINE void evaluate_face(const Query& query, const Sites& sites, int k, double* value,
                                        double* slope, bool in_series) const {
    const int d = sites.normal;
    const TermUse& use = job.form[query.term];
    const NodeAt lower = sites.node_at(job.field, k).moved(d, sites.side - 1);
    const NodeAt upper = lower.beside(d, 1);
    // Between the two anchors, which a hollow surface may cut off.
    Coordinates point = lower.anchor();
    const Coordinates other = upper.anchor();
    for (int e = 0; e < 3; ++e) point[e] = (point[e] + other[e]) / 2;
    set_entry(point.x, d, lower.face(d, 1));
    Spot spot(sites, k);
    // A smooth term is as good just outside, if it has a meaning there. That spares most tests of the body.
    if (tries_anywhere && !use.piecewise) {
      terms.call(query, spot.move_to(point), value, slope);
      if (is_finite(*value) && (*value > 0 || query.term == Term::velocity || query.term == Term::drift))
        return;
    }
    const bool is_inside = terms.holds(Term::body, 0, spot, point);
    if (!is_inside) spot.move_to(lower.moved(d, upper.volume() > lower.volume() ? 1 : 0).anchor());
    Values found;
    if (is_general<Problem> && is_inside && in_series && use.piecewise && !use.voxelwise) {
      Means<Problem, Terms>{terms, job}.average(query, spot.sites(), found, d, true, 1U << d);
    } else {
      terms.sample(query, spot.sites(), found.value, found.slope);
    }
    *value = found.value[0];
    if constexpr (Terms::with_slope) *slope = found.slope[0];
  }
};

}  // namespace kiln::detail
