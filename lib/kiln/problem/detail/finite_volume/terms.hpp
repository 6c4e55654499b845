#pragma once

#include <type_traits>

#include "kiln/core/dual.hpp"
#include "kiln/problem/detail/finite_volume/lean.hpp"
#include "kiln/problem/detail/finite_volume/trimming.hpp"

namespace kiln::detail {

/// A term along a strip, with its derivative if the Jacobian is being formed.
template <bool WithSlope>
struct Samples {
  /// A number that depends on two nodes at most.
  using Number = std::conditional_t<WithSlope, Dual<2>, double>;

  alignas(row_alignment) double value[strip_width];
  alignas(row_alignment) double slope[WithSlope ? strip_width : 1];

  /// Entry k, when the state it was evaluated at is first * (one node) + second * (another).
  KOKKOS_FORCEINLINE_FUNCTION Number at(int k, [[maybe_unused]] double first,
                                        [[maybe_unused]] double second) const {
    Number number = value[k];
    if constexpr (WithSlope) {
      number.slope[0] = first * slope[k];
      number.slope[1] = second * slope[k];
    }
    return number;
  }
  KOKKOS_FORCEINLINE_FUNCTION void set(int k, const Number& number) {
    value[k] = value_of(number);
    if constexpr (WithSlope) slope[k] = number.slope[0];
  }
};

/// The time level that a kernel works on: the Equation's own, or one of its Batch.
struct TimeSlice : Moment {
  int fields_before = 0;  ///< in the job's arrays, those of the batch's earlier levels
};

KOKKOS_INLINE_FUNCTION TimeSlice only_slice(const Equation& equation) {
  return {{equation.t, equation.shift, 1}};
}

/// Evaluates the terms of one field's equation on strips of a grid.
template <class Problem, bool WithSlope>
struct Terms {
  static constexpr bool with_slope = WithSlope;
  static constexpr bool has_jumps = is_general<Problem>;
  using Values = Samples<WithSlope>;
  using Number = typename Values::Number;

  const Problem& problem;
  const FieldJob& job;
  const TimeSlice& slice;
  int column = job.field;  ///< the field that slopes are taken by
  /// If set, this row takes the place of the field at the nodes, for terms that use no other field.
  const double* state = nullptr;
  int gradient = -1;  ///< if an axis, slopes are taken by that derivative of the column's field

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
  /// Null on a plain box.
  KOKKOS_INLINE_FUNCTION const Marks* marks(const Strip& strip) const {
    if (!Problem::may_have_shape) return nullptr;
    return row_of_marks(job.metrics.body.marks, job.metrics.layout, job.field, strip);
  }
  KOKKOS_INLINE_FUNCTION NodeAt node(const Strip& strip, int k) const {
    return node_of(job.metrics, job.field, strip, k);
  }

  /// Where a strip of the job's field begins, in an array of all fields.
  KOKKOS_INLINE_FUNCTION Index offset(const Strip& strip) const {
    return (slice.fields_before + job.field) * job.metrics.layout.pitch + job.metrics.layout.offset(strip.at);
  }
  /// That strip. Its length in memory is zero for Equations::net_inflow.
  template <class T>
  KOKKOS_INLINE_FUNCTION T* row(const ArrayView<T>& array, const Strip& strip, Index reach = 0) const {
    return array.row(offset(strip), strip.count * job.metrics.layout.stride[0], reach);
  }

  /// The nodes of a strip, or with a direction, the faces on their lower (side 0) or upper side.
  KOKKOS_INLINE_FUNCTION Sites sites(const Strip& strip, int direction = -1, int side = 0) const {
    const GridMetrics& metrics = job.metrics;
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
    sites.normal = static_cast<short>(direction);
    sites.side = static_cast<unsigned char>(side);
    sites.marks = marks(direction < 0 ? strip : strip.moved(direction, side - 1));
    sites.sound = direction < 0 ? mark::whole : mark::whole_face(direction);
    return sites;
  }

  /// A term at the sites themselves.
  KOKKOS_INLINE_FUNCTION void evaluate(const Query& query, const Sites& sites, Values& out) const {
    evaluate(query, sites, out.value, out.slope);
  }
  KOKKOS_INLINE_FUNCTION void evaluate(const Query& query, const Sites& sites, double* value,
                                       double* slope) const {
    if constexpr (is_far<Problem>) {
      unpack(find_far(problem, job, query, sites.alone(), {}), value, slope);
    } else {
      sample(query, sites, value, slope);
      trim(query, sites, value, slope);
    }
  }

  /// Mends the results at the sites that a body cuts or leaves out. Those that it cuts are evaluated again
  /// within it. The others get a harmless number.
  KOKKOS_INLINE_FUNCTION void trim([[maybe_unused]] const Query& query, [[maybe_unused]] const Sites& sites,
                                   [[maybe_unused]] double* value, [[maybe_unused]] double* slope,
                                   [[maybe_unused]] bool in_series = false) const {
    if constexpr (Problem::may_have_shape) {
      if (sites.marks == nullptr) return;
      if (sites.normal < 0) return Trimming<Terms>{*this, job}.trim_nodes(query, sites, value, slope);
      Trimming<Terms>{*this, job}.trim_faces(query, sites, value, slope, in_series);
    }
  }

  /// Whether a point lies in the body, or in a Region.
  KILN_HOST_NOINLINE bool holds(Term condition, int region, Spot& spot, const Coordinates& point) const {
    if (!job.form[condition].present) return true;
    double truth = 0;
    problem.template evaluate<false>({condition, job.field, region}, spot.move_to(point), &truth, nullptr);
    return truth != 0 && truth == truth;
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
      if (has_bit(query.variable.gradient < 0 ? use.fields : use.gradients, column)) {
        problem.template evaluate<true>(query, sites, value, slope);
        // sqrt(u) has no slope at 0. Newton steps off such a point with any finite one.
        for (int k = 0; k < count(sites); ++k) slope[k] = is_finite(slope[k]) ? slope[k] : 0;
        return;
      }
      for (int k = 0; k < count(sites); ++k) slope[k] = 0;
    }
    problem.template evaluate<false>(query, sites, value, nullptr);
  }

  KOKKOS_INLINE_FUNCTION Query query(Term term, int component = 0) const {
    return {term, job.field, component, {column, gradient}};
  }

  /// A term's mean over control volumes, or over faces or walls with the given normal. An interface through
  /// a site splits it, and the parts count by their size. With `in_series`, the two sides of a face count as
  /// resistances in a row.
  KOKKOS_INLINE_FUNCTION void average(const Query& query, const Sites& sites, Values& out, int normal = -1,
                                      bool in_series = false) const {
    find(query, sites, {true, in_series, normal}, out);
  }

  /// The arguments of `average`, if that is wanted.
  struct Mean {
    bool is_wanted = false, in_series = false;
    int normal = -1;
  };
  /// Either `average` or `evaluate`.
  KOKKOS_FORCEINLINE_FUNCTION void find(const Query& query, const Sites& sites, Mean mean,
                                        Values& out) const {
    if constexpr (is_far<Problem>) {
      unpack(find_far(problem, job, query, sites.alone(), mean), out.value, out.slope);
    } else {
      find_here(query, sites, mean, out);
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
  friend Trimming<Terms>;

  KOKKOS_FORCEINLINE_FUNCTION void find_here(const Query& query, const Sites& sites, Mean mean,
                                             Values& out) const {
    if (is_general<Problem> && mean.is_wanted && job.form[query.term].piecewise) {
      average_parts(query, sites, out, mean.normal, mean.in_series);
    } else {
      sample(query, sites, out.value, out.slope);
    }
    trim(query, sites, out.value, out.slope, mean.in_series);
  }

  // At a single site. All passes by value, so that the caller takes no address.
  KILN_NOINLINE KOKKOS_FUNCTION static Number find_far(const Problem& problem, const FieldJob& job,
                                                       Query query, Sites site, Mean mean) {
    const TimeSlice unused;
    Values out;
    Terms{problem, job, unused, query.variable.field}.find_here(query, site.alone(), mean, out);
    return out.at(0, 1, 0);
  }
  KOKKOS_FORCEINLINE_FUNCTION static void unpack(const Number& number, double* value,
                                                 [[maybe_unused]] double* slope) {
    *value = value_of(number);
    if constexpr (WithSlope) *slope = number.slope[0];
  }

  KOKKOS_INLINE_FUNCTION void sample(const Query& query, const Sites& sites, double* value,
                                     double* slope) const {
    if constexpr (Problem::may_have_shape && Problem::outline.has(Term::where)) {
      if (query.term == Term::boundary && job.form.patches.on[query.component] != 0)
        return Trimming<Terms>{*this, job}.sample_patches(query, sites, value, slope);
    }
    call(query, sites, value, slope);
  }

  // A term that is constant in the cell around each node. A face has the two in series, or else their mean.
  KILN_HOST_NOINLINE void average_voxels(const Query& query, const Sites& sites, Values& out,
                                         bool in_series) const {
    const int d = sites.normal;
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
      call(query, centres, upper.value, upper.slope);
      for (int k = 0; end == 0 && k < count(sites); ++k) out.set(k, upper.at(k, 1, 0));
    }
    if (d < 0) return;
    const GridMetrics::Line& line = job.metrics.lines[d];
    const int first = entry_of(sites.node, d) + sites.side - 1;
    double share[strip_width];  // of the lower cell
    for (int k = 0; k < (d == 0 ? sites.count : 1); ++k)
      share[k] = (line.face[first + k] - line.node[first + k]) / line.spacing[first + k];
    for (int k = 1; d > 0 && k < count(sites); ++k) share[k] = share[0];
    const int length = count(sites);
    KILN_INDEPENDENT
    for (int k = 0; k < length; ++k) {
      const Number a = out.at(k, 1, 0);
      const Number b = upper.at(k, 1, 0);
      out.set(k, in_series ? series_of(a, share[k], b, 1 - share[k]) : (a + b) * 0.5);
    }
  }

  // Layers of thickness p and q with the values a and b give (p + q) / (p / a + q / b), or the lesser value
  // unless both are positive.
  KOKKOS_FORCEINLINE_FUNCTION static Number series_of(const Number& a, double p, const Number& b, double q) {
    const Number series = a * (b * (p + q) / (b * p + a * q));
    return a == b || q == 0 ? a : (a > 0 && b > 0 ? series : (b < a ? b : a));
  }

  // How the sites' volumes or faces are sampled along one direction: as the metrics' tables have it, or else
  // a hair to each side. A term that does not vary along it has one part.
  struct Split {
    int count = 1;
    const GridMetrics::Parts* table = nullptr;
    bool is_listed = false;  ///< the table counts
    int first = 0;           ///< the first site's entry there
    bool across_face = false;
  };

  KOKKOS_FORCEINLINE_FUNCTION void average_parts(const Query& query, const Sites& sites, Values& out,
                                                 int normal, bool in_series, unsigned directions = 7) const {
    run_part<Problem>([&] { sum_parts(query, sites, out, normal, in_series, directions); });
  }

  // The sum of value * share over the parts that lie side by side; a share is a product over the directions.
  KOKKOS_FORCEINLINE_FUNCTION void sum_parts(const Query& query, const Sites& sites, Values& out, int normal,
                                             bool in_series, unsigned directions) const {
    const TermUse& use = job.form[query.term];
    if constexpr (Problem::may_have_shape && Problem::outline.is_broad) {
      if (use.voxelwise) return average_voxels(query, sites, out, in_series);
    }
    Split splits[3];
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) {
      const bool is_split = d < Problem::outline.dimensions && d < job.metrics.layout.dim &&
                            has_bit(use.axes, job.metrics.axis_of[d]) && has_bit(directions, d) &&
                            (d != normal || (in_series && !use.cellwise));
      const GridMetrics::Line& line = job.metrics.lines[d];
      const GridMetrics::Parts& table =
          d == normal ? line.in_cell : (in_series ? line.section : line.around_node);
      const bool listed = is_split && !use.cellwise && table.count > 0;
      splits[d] = {listed ? imax(table.count, 2) : (is_split ? 2 : 1), &table, listed,
                   sites.node[d] - (d == normal && sites.partner < 0 ? 1 : 0), d == normal};
    }
    const auto parts_along = [&](int d) { return d == normal ? 1 : splits[d].count; };
    for (int k = 0; k < count(sites); ++k) out.set(k, 0.0);
    KILN_ROLLED
    for (int n = 0; n < parts_along(0) * parts_along(1) * parts_along(2); ++n) {
      int part[3] = {n % parts_along(0), n / parts_along(0) % parts_along(1),
                     n / parts_along(0) / parts_along(1)};
      const auto side_by_side = [&](int d, int k) {
        return d == normal ? 1 : share(splits[d], sites, d, part[d], k);
      };
      const double across = side_by_side(1, 0) * side_by_side(2, 0);
      if (across == 0) continue;
      Values values;
      evaluate_layers(query, sites, splits, normal, part, values);
      for (int k = 0; k < count(sites); ++k)
        out.set(k, out.at(k, 1, 0) + values.at(k, 1, 0) * (across * side_by_side(0, k)));
    }
  }

  // One of those parts. If it has several layers across a face, they are in series.
  KOKKOS_FORCEINLINE_FUNCTION void evaluate_layers(const Query& query, const Sites& sites,
                                                   const Split (&splits)[3], int normal, int (&part)[3],
                                                   Values& values) const {
    const Split split = normal < 0 ? Split{} : entry_of(splits, normal);
    if (!is_lean<Problem> && split.count == 1) return evaluate_part(query, sites, splits, part, values);
    const int step = normal == 0 ? 1 : 0;
    double before[strip_width];
    KILN_ROLLED
    for (int n = 0; n < split.count; ++n) {
      const bool is_first = n == 0;
      if (!is_first && normal > 0 && share(split, sites, normal, n, 0) == 0) continue;
      if (normal >= 0) set_entry(part, normal, n);
      Values layer;
      evaluate_part(query, sites, splits, part, layer);
      for (int k = 0; is_first && k < count(sites); ++k) {
        values.set(k, layer.at(k, 1, 0));
        before[k] = share(split, sites, normal, 0, k * step);
      }
      for (int k = 0; !is_first && k < count(sites); ++k) {
        const double own = share(split, sites, normal, n, k * step);
        values.set(k, series_of(values.at(k, 1, 0), before[k], layer.at(k, 1, 0), own));
        before[k] += own;
      }
    }
  }

  KOKKOS_INLINE_FUNCTION double share(const Split& split, const Sites& sites, int d, int part, int k) const {
    if (split.is_listed) return split.table->share(part, split.first + k);
    if (split.count == 1 || split.across_face) return 1.0 / split.count;
    const double upper = job.metrics.lines[d].upper_share[entry_of(sites.node, d) + k];
    return part == 1 ? upper : 1 - upper;
  }

  KOKKOS_FORCEINLINE_FUNCTION void evaluate_part(const Query& query, const Sites& whole,
                                                 const Split (&splits)[3], const int (&part)[3],
                                                 Values& out) const {
    run_part<Problem>([&] {
      Sites sites = whole;
      double coordinates[strip_width];
      // A wall's sites are on it, and so in no cell.
      if (job.form[query.term].cellwise && query.term != Term::boundary) {
        unsigned directions = 0;
        for (int d = 0; d < 3; ++d) directions |= splits[d].count > 1 ? 1U << d : 0;
        move_into_cells(sites, directions, part[0] + 2 * part[1] + 4 * part[2]);
      } else {
        KILN_UNROLL
        for (int d = 0; d < 3; ++d) move_into_part(sites, whole, splits[d], d, part[d], coordinates);
      }
      sample(query, sites, out.value, out.slope);
    });
  }

  // Along one direction. Those along the strip may come to lie in `coordinates`.
  KOKKOS_INLINE_FUNCTION void move_into_part(Sites& sites, const Sites& whole, const Split& split, int d,
                                             int part, double* coordinates) const {
    if (split.count == 1) return;
    const int axis = job.metrics.axis_of[d];
    if (split.is_listed) {
      const double* at = split.table->at(part, split.first, d == 0 ? sites.count : 1);
      set_entry(sites.elsewhere, axis, *at);
      if (d == 0) sites.coordinate = at;
      return;
    }
    const GridMetrics::Line& line = job.metrics.lines[d];
    const double hair = hair_of(job.metrics, d);
    const double below = job.metrics.layout.periodic[d] ? line.upper - hair : line.lower + hair;
    const double by = part == 1 ? hair : -hair;
    const auto nudge = [&](double x) { return x + by < line.lower ? below : min(x + by, line.upper - hair); };
    set_entry(sites.elsewhere, axis, nudge(entry_of(whole.elsewhere, axis)));
    for (int k = 0; d == 0 && k < count(sites); ++k) coordinates[k] = nudge(whole.position(axis, k));
    if (d == 0) sites.coordinate = coordinates;
  }
};

}  // namespace kiln::detail
