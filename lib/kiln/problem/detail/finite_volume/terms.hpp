#pragma once

#include <type_traits>

#include "kiln/problem/detail/finite_volume/lean.hpp"
#include "kiln/problem/detail/finite_volume/means.hpp"
#include "kiln/problem/detail/finite_volume/request.hpp"
#include "kiln/problem/detail/finite_volume/samples.hpp"
#include "kiln/problem/detail/finite_volume/time_slice.hpp"
#include "kiln/problem/detail/finite_volume/trimming.hpp"

namespace kiln::detail {

/// Evaluates the terms of one field's equation on strips of a grid.
template <class Problem, bool WithSlope>
struct Terms {
  static constexpr bool with_slope = WithSlope;
  using Values = Samples<WithSlope>;
  using Gathered = Samples<WithSlope, gathered_width<Problem>>;  ///< at some Entries
  using Number = typename Values::Number;
  using Request = std::conditional_t<is_far<Problem>, FarRequest<Terms>, NearRequest>;

  const Problem& problem;
  const FieldJob& job;
  const TimeSlice& slice;
  int column = job.field;  ///< the field that slopes are taken by
  /// If set, this row takes the place of the field at the nodes, for terms that use no other field.
  const double* state = nullptr;
  int gradient = -1;                ///< if an axis, slopes are taken by that derivative of the column's field
  const Gradient* known = nullptr;  ///< at the one site of a far problem, if it has been found

  /// Whether the equation has a term. The compiler drops what a problem cannot have.
  KOKKOS_FORCEINLINE_FUNCTION bool has(Term term) const {
    constexpr Outline outline = Problem::outline;
    return outline.has(term) && job.form[term].present;
  }
  KOKKOS_FORCEINLINE_FUNCTION bool advects() const { return has(Term::velocity) || has(Term::drift); }
  /// Whether slopes are taken by the job's own field.
  KOKKOS_INLINE_FUNCTION bool is_own() const { return column == job.field && gradient < 0; }
  /// With slopes by the derivative along a direction; with -1, by the value.
  KOKKOS_INLINE_FUNCTION Terms by_gradient(int direction) const {
    return {problem, job, slice, column, state, direction < 0 ? -1 : job.metrics.axis_of[direction]};
  }
  /// A Lean problem has one site. Its compiler must see that early, to keep rows of one entry in registers.
  KOKKOS_FORCEINLINE_FUNCTION static int count(const Sites& sites) {
    return is_lean<Problem> ? 1 : sites.count;
  }
  /// The same value. A far problem takes this after each call, and so finds again what follows from it in
  /// place of keeping that: see afresh.hpp.
  template <class Value, class... From>
  KOKKOS_FORCEINLINE_FUNCTION static decltype(auto) anew(const Value& value,
                                                         [[maybe_unused]] const From&... from) {
    if constexpr (is_far<Problem>) {
      return afresh(value, from...);
    } else {
      return (value);
    }
  }
  /// Null on a plain box.
  KOKKOS_INLINE_FUNCTION const Marks* marks(const Strip& strip) const {
    if (!Problem::may_have_shape) return nullptr;
    return row_of_marks(job.metrics.body.marks, job.metrics.layout, job.field, anew(strip));
  }
  KOKKOS_INLINE_FUNCTION NodeAt node(const Strip& strip, int k) const {
    return node_of(*anew(&job.metrics), job.field, anew(strip), k);
  }

  /// Where a strip of the job's field begins, in an array of all fields.
  KOKKOS_INLINE_FUNCTION Index offset(const Strip& strip) const {
    return (slice.fields_before + job.field) * job.metrics.layout.pitch +
           job.metrics.layout.offset(anew(strip).at);
  }
  /// That strip. Its length in memory is zero for Equations::net_inflow.
  template <class T>
  KOKKOS_INLINE_FUNCTION T* row(const ArrayView<T>& array, const Strip& strip, Index reach = 0) const {
    return array.row(offset(strip), strip.count * job.metrics.layout.stride[0], reach);
  }

  /// The nodes of a strip, or with a direction, the faces on their lower (side 0) or upper side.
  KOKKOS_INLINE_FUNCTION Sites sites(const Strip& nodes, int direction = -1, int side = 0) const {
    const Strip& strip = anew(nodes);
    const GridMetrics& metrics = *anew(&job.metrics);
    const Index pitch = metrics.layout.pitch;
    const Index partner = direction < 0 ? 0 : (2 * side - 1) * metrics.layout.stride[direction];
    // From field 0 to the job's own, with the nodes across the faces.
    const Index below = partner < 0 ? -partner : 0;
    const double* u =
        job.u.row(offset(strip) - job.field * pitch - below,
                  job.field * pitch + strip.count * metrics.layout.stride[0] + partner + 2 * below) +
        below;
    Sites sites{strip.count,
                is_lean<Problem> ? -1 : metrics.axis_of[0],
                slice.t,
                nullptr,
                {},
                state != nullptr ? state : u,
                state != nullptr ? 0 : pitch,
                partner,
                &metrics,
                {strip.at[0], strip.at[1], strip.at[2]}};
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) {
      const GridMetrics::Line& line = metrics.lines[d];
      const int length = d == 0 ? strip.count : 1;
      const double* coordinate =
          d == direction ? line.face.row(strip.at[d] + side - 1, length) : line.node.row(strip.at[d], length);
      if (d == 0) sites.coordinate = coordinate;
      set_entry(sites.elsewhere, metrics.axis_of[d], *coordinate);
    }
    sites.on_grid = u;
    sites.normal = static_cast<signed char>(direction);
    sites.side = static_cast<unsigned char>(side);
    sites.marks = marks(direction < 0 ? strip : strip.moved(direction, side - 1));
    sites.sound = direction < 0 ? mark::whole : mark::whole_face(direction);
    return sites;
  }

  /// Both must outlive it.
  KOKKOS_FORCEINLINE_FUNCTION Request request_for(const Query& query, const Sites& sites) const {
    if constexpr (is_far<Problem>) {
      return {*this, {query, sites}, sites};
    } else {
      return {query, sites};
    }
  }

  /// A term at the sites themselves.
  KOKKOS_INLINE_FUNCTION void evaluate(const Query& query, const Sites& sites, Values& out) const {
    evaluate(query, sites, out.value, out.slope);
  }
  KOKKOS_INLINE_FUNCTION void evaluate(const Query& query, const Sites& sites, double* value,
                                       double* slope) const {
    if constexpr (is_far<Problem>) {
      call_far(query, sites, {}, value, slope);
    } else {
      sample<true>(query, sites, value, slope);
      trim(query, sites, value, slope);
    }
  }

  /// Mends the results at the sites that a body cuts or leaves out. Those that it cuts are evaluated again
  /// within it. The others get a harmless number.
  KOKKOS_INLINE_FUNCTION void trim([[maybe_unused]] const Query& query, [[maybe_unused]] const Sites& sites,
                                   [[maybe_unused]] double* value, [[maybe_unused]] double* slope,
                                   [[maybe_unused]] bool in_series = false) const {
    if constexpr (Problem::may_have_shape) {
      if (sites.marks != nullptr)
        run_part<Problem>([&] {
          Trimming<Problem, Terms>{*this, job}.trim(request_for(query, sites), value, slope, in_series);
        });
    }
  }

  /// Whether each of some Spots lies in the body, or in a Region.
  KILN_HOST_NOINLINE void test(Term condition, int region, const Sites& spots, bool* holds) const {
    double truth[gathered_width<Problem>] KILN_ZERO_ON_GPU;
    const bool is_given = job.form[condition].present;
    if (is_given) problem.template evaluate<false>({condition, job.field, region}, spots, truth, nullptr);
    for (int n = 0; n < count(spots); ++n) holds[n] = !is_given || abs(truth[n]) > 0;
  }
  /// The same for one point.
  KOKKOS_FORCEINLINE_FUNCTION bool holds(Term condition, int region, Spot& spot,
                                         const Coordinates& point) const {
    bool found = false;
    test(condition, region, spot.move_to(point), &found);
    return found;
  }

  /// The last patch of a Side that has a point, or else the Side itself.
  KOKKOS_INLINE_FUNCTION int label_at(int side, Spot& spot, const Coordinates& point) const {
    const std::uint64_t patches = Problem::outline.has(Term::where) ? job.form.patches.on[side] : 0;
    int found = side;
    KILN_ROLLED
    for (int region = 0; patches >> region != 0; ++region) {
      if (Patches::has(patches, region) && holds(Term::where, region, spot, point))
        found = first_region_label + region;
    }
    return found;
  }

  /// The term that gives a label's value or flux.
  KOKKOS_INLINE_FUNCTION Query query_of_label(int label) const {
    return label < first_region_label ? query(Term::boundary, label)
                                      : query(Term::amount, label - first_region_label);
  }

  /// A term without regard to the body or to patches.
  KOKKOS_INLINE_FUNCTION void call(const Query& query, const Sites& sites, double* value,
                                   [[maybe_unused]] double* slope) const {
    const TermUse& use = job.form[query.term];
    if constexpr (WithSlope) {
      if (has_bit(query.variable.gradient < 0 ? use.fields : use.gradients, query.variable.field)) {
        ask<true>(query, sites, value, slope);
        // sqrt(u) has no slope at 0. Newton steps off such a point with any finite one.
        for (int k = 0; k < count(sites); ++k) slope[k] = is_finite(slope[k]) ? slope[k] : 0;
        return;
      }
      for (int k = 0; k < count(sites); ++k) slope[k] = 0;
    }
    ask<false>(query, sites, value, nullptr);
  }

  KOKKOS_INLINE_FUNCTION Query query(Term term, int component = 0) const {
    return {term, job.field, component, {column, gradient}};
  }

  /// A term's mean over control volumes, or over faces or walls with the given normal. An interface through
  /// a site splits it, and the parts count by their size. With `in_series`, the two sides of a face count as
  /// resistances in a row.
  KOKKOS_INLINE_FUNCTION void average(const Query& query, const Sites& sites, Values& out, int normal = -1,
                                      bool in_series = false) const {
    const Mean mean{true, in_series, normal};
    if constexpr (is_far<Problem>) {
      call_far(query, sites, mean, out.value, out.slope);
    } else {
      find_untrimmed<true>({query, sites}, mean, out);
      trim(query, sites, out.value, out.slope, in_series);
    }
  }

  /// Moves sites from their nodes to the centres of cells, along `directions`: upwards along those in
  /// `upwards`.
  KOKKOS_INLINE_FUNCTION void move_into_cells(Sites& sites, unsigned directions, unsigned upwards) const {
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) {
      if (d >= job.metrics.layout.dim) continue;
      // Along the normal of a face, the sites are at a centre already.
      const bool below = has_bit(directions, d) ? !has_bit(upwards, d) : sites.partner < 0;
      const int cell = sites.node[d] - (below ? 1 : 0);
      set_entry(sites.cell, job.metrics.axis_of[d], cell);
      if (!has_bit(directions, d)) continue;
      const double* centre = job.metrics.lines[d].face.row(cell, d == 0 ? sites.count : 1);
      if (d == 0) sites.coordinate = centre;
      set_entry(sites.elsewhere, job.metrics.axis_of[d], *centre);
    }
    sites.in_cells = true;
  }

 private:
  template <class, class, bool>
  friend struct Means;
  template <class, class, bool>
  friend struct Trimming;

  // The arguments of `average`, if that is wanted.
  struct Mean {
    bool is_wanted = false, in_series = false;
    int normal = -1;
  };

  template <bool Slope>
  KOKKOS_FORCEINLINE_FUNCTION void ask(const Query& query, const Sites& sites, double* value,
                                       double* slope) const {
    if constexpr (is_lean<Problem>) {
      // A forcing has no slope, but the share of it that a stream carries on has.
      constexpr bool is_forced = !WithSlope || Problem::outline.has(Term::velocity);
      problem.template evaluate<Slope, is_forced ? Caller::node : Caller::unforced_node>(query, sites, value,
                                                                                         slope, known);
    } else {
      problem.template evaluate<Slope>(query, sites, value, slope);
    }
  }

  template <bool OnWalls>
  KOKKOS_FORCEINLINE_FUNCTION void find_untrimmed(const Request& request, Mean mean, Values& out) const {
    if (is_general<Problem> && mean.is_wanted && job.form[request.query().term].piecewise) {
      Means<Problem, Terms, OnWalls>{*this, job}.average(request, out, mean.normal, mean.in_series);
    } else {
      sample<OnWalls>(request.query(), request.sites(), out.value, out.slope);
    }
  }

  static constexpr bool may_have_patches = Problem::may_have_shape && Problem::outline.has(Term::where);

  // Only walls pay for the registers of patches.
  KOKKOS_FORCEINLINE_FUNCTION void call_far(const Query& query, const Sites& site, Mean mean, double* value,
                                            [[maybe_unused]] double* slope) const {
    const Number found = query.term == Term::boundary
                             ? find_far<may_have_patches>(problem, job, {query, site}, mean)
                             : find_far<false>(problem, job, {query, site}, mean);
    *value = value_of(found);
    if constexpr (WithSlope) *slope = found.slope[0];
  }
  // All passes by value, so that the caller takes no address.
  template <bool OnWalls>
  KILN_NOINLINE KOKKOS_FUNCTION static Number find_far(const Problem& problem, const FieldJob& given,
                                                       PackedRequest packed, Mean mean) {
    const FieldJob& job = *afresh(&given);
    const TimeSlice slice{{packed.t()}};
    Terms terms{problem, job, slice};
    Gradient gradient;  // which is the same wherever in the site the term is sampled
    terms.known = &gradient;
    constexpr Outline outline = Problem::outline;
    if (outline.takes_gradient(packed.query().term) || (OnWalls && outline.takes_gradient(Term::amount)))
      gradient = Gradient::at(packed.site(terms));
    const Request request(terms, packed, packed.site(terms));
    const Trimming<Problem, Terms, OnWalls> trimming{terms, job};
    Values out;
    // One way or the other, so that neither keeps registers for the other.
    if (trimming.is_cut(request.query(), request.sites())) {
      Entries<1> only;
      only.add(0);
      trimming.evaluate_within(request, only, {out.value, out.slope}, mean.in_series);
    } else {
      terms.template find_untrimmed<OnWalls>(request, mean, out);
      if (const Sites site = request.sites(); site.marks != nullptr)
        trimming.fill_gaps(request.query(), site, out.value, out.slope);
    }
    return out.at(0, 1, 0);
  }

  // Patches count only `OnWalls`.
  template <bool OnWalls>
  KOKKOS_INLINE_FUNCTION void sample(const Query& query, const Sites& sites, double* value,
                                     double* slope) const {
    if constexpr (OnWalls && may_have_patches) {
      if (query.term == Term::boundary && job.form.patches.on[query.component] != 0)
        return Trimming<Problem, Terms>{*this, job}.sample_patches(request_for(query, sites), value, slope);
    }
    call(query, sites, value, slope);
  }
};

}  // namespace kiln::detail
