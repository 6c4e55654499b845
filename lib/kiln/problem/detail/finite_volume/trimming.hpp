#pragma once
// What patches and a body change in the terms along a strip.

#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

template <class Terms>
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
      const bool counts = (region >= 0 || has_bit(job.form.sides, side)) && !job.form.gives_value(label) &&
                          (job.scope.label < 0 || job.scope.label == label);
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

  KILN_HOST_NOINLINE void trim_nodes(const Query& query, const Sites& sites, double* value,
                                     double* slope) const {
    const TermUse& use = job.form[query.term];
    // What is left out stores its own value, so that nothing divides by zero.
    const double capacity = query.term == Term::capacity ? 1 : 0;
    const double stored = query.term == Term::storage ? 1 : 0;
    const double* own = sites.u + job.field * sites.pitch;
    const Marks* marks = sites.marks;
    Marks cut = 0;
    for (int k = 0; k < Terms::count(sites); ++k) {
      const bool is_solid = (marks[k] & mark::solid) != 0;
      value[k] = is_solid ? value[k] : capacity + stored * own[k];
      if constexpr (Terms::with_slope) slope[k] = is_solid ? slope[k] : stored;
      cut |= is_solid ? ~marks[k] & mark::whole : 0;
    }
    for (int k = 0; cut != 0 && use.axes != 0 && k < Terms::count(sites); ++k) {
      if ((marks[k] & (mark::solid | mark::whole)) != mark::solid) continue;
      Spot spot(sites, k);
      if ((marks[k] & mark::inside) != 0 && (!use.piecewise || query.term == Term::exact)) {
        terms.sample(query, spot.sites(), value + k, slope + (Terms::with_slope ? k : 0));
        if (is_finite(value[k])) continue;
      }
      const NodeAt node = sites.node_at(job.field, k);
      Coordinates point = node.anchor();
      if (query.term == Term::boundary) {
        const int normal = job.metrics.axis_of[query.component / 2];
        set_entry(point.x, normal, node.face(normal, query.component % 2));
      }
      terms.sample(query, spot.move_to(point), value + k, slope + (Terms::with_slope ? k : 0));
    }
  }

  KILN_HOST_NOINLINE void trim_faces(const Query& query, const Sites& sites, double* value, double* slope,
                                     bool in_series) const {
    const int d = sites.normal;
    const Marks* marks = sites.marks;
    const Marks linked = mark::linked(d, 1);
    Marks cut = 0;
    for (int k = 0; k < Terms::count(sites); ++k) {
      const bool is_open = (marks[k] & linked) != 0;
      value[k] = is_open ? value[k] : 0;
      if constexpr (Terms::with_slope) slope[k] = is_open ? slope[k] : 0;
      cut |= is_open ? ~marks[k] & sites.sound : 0;
    }
    const TermUse& use = job.form[query.term];
    for (int k = 0; cut != 0 && use.axes != 0 && k < Terms::count(sites); ++k) {
      if ((marks[k] & (linked | sites.sound)) != linked) continue;
      const NodeAt near = sites.node_at(job.field, k);
      const NodeAt lower = near.moved(d, sites.side - 1);
      const NodeAt upper = lower.beside(d, 1);
      // Between the two anchors, which a hollow surface may cut off.
      Coordinates point = lower.anchor();
      const Coordinates other = upper.anchor();
      for (int e = 0; e < 3; ++e) point[e] = (point[e] + other[e]) / 2;
      set_entry(point.x, d, lower.face(d, 1));
      Spot spot(sites, k);
      const bool is_inside = terms.holds(Term::body, 0, spot, point);
      if (!is_inside) spot.move_to(lower.moved(d, upper.volume() > lower.volume() ? 1 : 0).anchor());
      Values found;
      if (Terms::has_jumps && is_inside && in_series && use.piecewise && !use.voxelwise) {
        terms.average_parts(query, spot.sites(), found, d, true, 1U << d);
      } else {
        terms.sample(query, spot.sites(), found.value, found.slope);
      }
      value[k] = found.value[0];
      if constexpr (Terms::with_slope) slope[k] = found.slope[0];
    }
  }
};

}  // namespace kiln::detail
