#pragma once
// What patches and a body change in the terms along a strip.

#include "kiln/problem/detail/finite_volume/means.hpp"

namespace kiln::detail {

/// Whether a label has a flux, and lies in the job's scope.
KOKKOS_INLINE_FUNCTION bool takes_flux_of(const FieldJob& job, int label) {
  return (label >= first_region_label || has_bit(job.form.sides, label)) && !job.form.gives_value(label) &&
         (job.scope.label < 0 || job.scope.label == label);
}

/// Patches count only `OnWalls`.
template <class Problem, class Terms, bool OnWalls = true>
struct Trimming {
  using Request = typename Terms::Request;
  using Values = typename Terms::Values;
  static constexpr int width = gathered_width<Problem>;
  using Gathered = typename Terms::Gathered;
  const Terms& terms;
  const FieldJob& job;

  /// Along the whole strip.
  struct Results {
    double *value, *slope;

    template <class Found>
    KOKKOS_FORCEINLINE_FUNCTION void set(int k, const Found& found, int n) const {
      value[k] = found.value[n];
      if constexpr (Terms::with_slope) slope[k] = found.slope[n];
    }
  };

  /// The flux of a wall with patches, as far as it is in the job's scope. Where a value is given it is zero.
  KILN_HOST_NOINLINE void sample_patches(const Request& request, double* value, double* slope) const {
    const int count = Terms::count(request.sites());
    const auto patches = [&] { return job.form.patches.on[request.query().component]; };
    KILN_ROLLED
    for (int region = -1; region < 0 || patches() >> region != 0; ++region) {
      if (region >= 0 && !Patches::has(patches(), region)) continue;
      double within[strip_width] KILN_ZERO_ON_GPU;
      if (region >= 0)
        terms.problem.template evaluate<false>({Term::where, job.field, region}, request.sites(), within,
                                               nullptr);
      int covered = 0;
      for (int k = 0; k < count; ++k) covered += region < 0 || within[k] != 0 ? 1 : 0;
      if (covered == 0) continue;
      const int label = region < 0 ? request.query().component : first_region_label + region;
      const bool counts = takes_flux_of(job, label);
      Values flux;
      for (int k = 0; k < count; ++k) flux.set(k, counts ? 1.0 : 0.0);
      Query query = terms.query_of_label(label);
      query.variable = request.query().variable;
      if (counts && !job.scope.unit_flux) terms.call(query, request.sites(), flux.value, flux.slope);
      for (int k = 0; k < count; ++k) {
        if (covered < count && within[k] == 0) continue;
        value[k] = flux.value[k];
        if constexpr (Terms::with_slope) slope[k] = flux.slope[k];
      }
    }
  }

  /// See Terms::trim.
  KOKKOS_FORCEINLINE_FUNCTION void trim(const Request& request, double* value, double* slope,
                                        bool in_series) const {
    const Query& query = request.query();
    const Sites& sites = request.sites();
    if (!fill_gaps(query, sites, value, slope)) return;
    const auto is_partial = [marks = sites.marks, present = mark_of_presence(sites), sound = sites.sound](
                                int k) { return (marks[k] & (present | sound)) == present; };
    Entries<width> cut(Problem::outline.reads_nodes || job.form[query.term].gradients != 0);
    for_each_where(Terms::count(sites), is_partial, [&](int k) KILN_INLINE_LAMBDA {
      if (!would_tell(job.form[query.term], sites, k)) return;
      cut.add(k);
      if (!cut.is_full()) return;
      evaluate_within(request, cut, {value, slope}, in_series);
      cut.clear();
    });
    if (width > 1 && cut.any()) evaluate_within(request, cut, {value, slope}, in_series);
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

  /// Whether the body cuts a single site, and the term would tell.
  KOKKOS_FORCEINLINE_FUNCTION bool is_cut(const Query& query, const Sites& site) const {
    const Marks present = mark_of_presence(site);
    const TermUse& use = job.form[query.term];
    return site.marks != nullptr && (*site.marks & (present | site.sound)) == present && use.axes != 0 &&
           would_tell(use, site, 0);
  }

  /// For such sites.
  KOKKOS_FORCEINLINE_FUNCTION void evaluate_within(const Request& request, const Entries<width>& cut,
                                                   Results out, bool in_series) const {
    if (request.sites().normal < 0) return evaluate_nodes(request, cut, out);
    evaluate_faces(request, cut, out, in_series);
  }

 private:
  // Formulas may be tried outside the body, where at worst they give no number. A struct's members may not.
  static constexpr bool tries_anywhere = Problem::outline.is_broad;

  KOKKOS_FORCEINLINE_FUNCTION bool would_tell(const TermUse& use, const Sites& sites, int k) const {
    if (!tries_anywhere) return true;
    return use.piecewise ? !use.blocky || is_near_interface(use, sites, k) : !has_centre_within(sites, k);
  }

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

  KOKKOS_FORCEINLINE_FUNCTION int fields_of(const Query& query) const {
    return tries_anywhere && job.form[query.term].fields == 0 ? 0 : job.metrics.body.fields;
  }

  // Evaluates the term at the Coordinates point_of(sites, n).
  template <class Point>
  KOKKOS_FORCEINLINE_FUNCTION void sample_at(const Request& request, const Entries<width>& some, Results out,
                                             const Point& point_of) const {
    run_part<Problem>([&] {
      const Query& query = request.query();
      const Sites& sites = request.sites();
      Spots<width> spots(sites, some, fields_of(query));
      Gathered found;
      terms.template sample<OnWalls>(
          query, spots.move_to([&](int n) KILN_INLINE_LAMBDA { return point_of(sites, n); }), found.value,
          found.slope);
      for (int n = 0; n < some.count(); ++n) out.set(some[n], found, n);
    });
  }

  KILN_HOST_NOINLINE void evaluate_nodes(const Request& request, Entries<width> cut, Results out) const {
    if (const Term term = request.query().term; !job.form[term].piecewise || term == Term::exact) {
      const auto is_inside = [&](int n) { return (request.sites().marks[cut[n]] & mark::inside) != 0; };
      if constexpr (!tries_anywhere || is_far<Problem>) {
        if (const Entries<width> inside = cut.those(is_inside); inside.any())
          sample_at(request, inside, out, [&](const Sites& sites, int n) { return sites.point(inside[n]); });
      }
      cut = cut.those([&](int n) { return !(is_inside(n) && is_finite(out.value[cut[n]])); });
      if (!cut.any()) return;
    }
    const Query& query = request.query();
    sample_at(request, cut, out, [&](const Sites& sites, int n) KILN_INLINE_LAMBDA {
      const NodeAt node = sites.node_at(job.field, cut[n]);
      Coordinates point = node.anchor();
      if (query.term == Term::boundary) {
        const int normal = job.metrics.axis_of[query.component / 2];
        set_entry(point.x, normal, node.face(normal, query.component % 2));
      }
      return point;
    });
  }

  KOKKOS_FORCEINLINE_FUNCTION NodeAt node_below(const Sites& faces, int k) const {
    return faces.node_at(job.field, k).moved(faces.normal, faces.side - 1);
  }
  // Between the anchors of a face's two nodes, which a hollow surface may cut off.
  KOKKOS_FORCEINLINE_FUNCTION Coordinates point_on_face(const Sites& faces, int k) const {
    const NodeAt lower = node_below(faces, k);
    Coordinates point = lower.anchor();
    const Coordinates other = lower.beside(faces.normal, 1).anchor();
    for (int e = 0; e < 3; ++e) point[e] = (point[e] + other[e]) / 2;
    set_entry(point.x, faces.normal, lower.face(faces.normal, 1));
    return point;
  }
  KOKKOS_FORCEINLINE_FUNCTION Coordinates larger_anchor(const Sites& faces, int k) const {
    const NodeAt lower = node_below(faces, k);
    return lower.moved(faces.normal, lower.beside(faces.normal, 1).volume() > lower.volume() ? 1 : 0)
        .anchor();
  }

  KILN_HOST_NOINLINE void evaluate_faces(const Request& request, Entries<width> cut, Results out,
                                         bool in_series) const {
    // A smooth term is as good just outside, if it has a meaning there. That spares most tests of the body.
    if (tries_anywhere && !job.form[request.query().term].piecewise) {
      sample_at(request, cut, out,
                [&](const Sites& faces, int n) KILN_INLINE_LAMBDA { return point_on_face(faces, cut[n]); });
      const Term term = request.query().term;
      const bool has_any_sign = term == Term::velocity || term == Term::drift;
      cut = cut.those([&](int n) {
        const double value = out.value[cut[n]];
        return !(is_finite(value) && (value > 0 || has_any_sign));
      });
      if (!cut.any()) return;
    }
    Coordinates points[width];
    for (int n = 0; n < cut.count(); ++n) points[n] = point_on_face(request.sites(), cut[n]);
    bool is_inside[width];
    Spots<width> spots(request.sites(), cut[0], cut.count());
    terms.test(Term::body, 0, spots.move_to([&](int n) { return points[n]; }), is_inside);
    const Sites& faces = request.sites();
    for (int n = 0; n < cut.count(); ++n) {
      if (!is_inside[n]) points[n] = larger_anchor(faces, cut[n]);
    }
    const Query& query = request.query();
    const TermUse& use = job.form[query.term];
    const bool has_layers = is_general<Problem> && in_series && use.piecewise && !use.voxelwise;
    if (!has_layers) sample_at(request, cut, out, [&](const Sites& /*faces*/, int n) { return points[n]; });
    for (int n = 0; has_layers && n < cut.count(); ++n) {
      Spot spot(faces, cut[n]);
      Values found;
      Means<Problem, Terms, OnWalls>{terms, job}.average(terms.request_for(query, spot.move_to(points[n])),
                                                         found, faces.normal, true,
                                                         is_inside[n] ? 1U << faces.normal : 0);
      out.set(cut[n], found, 0);
    }
  }
};

}  // namespace kiln::detail
