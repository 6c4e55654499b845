#pragma once

#include "kiln/core/detail/magnitude.hpp"
#include "kiln/problem/detail/finite_volume/terms.hpp"

namespace kiln::detail {

/// Runs a StatsJob. The state is made on the stack, from the initial values and the value walls.
template <class Problem>
struct StatsKernel {
  static constexpr const char* label = "kiln.survey";
  static constexpr bool is_for_plans = true;
  Problem problem;
  StatsJob job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    double x[strip_width];
    double state[max_fields][strip_width];
    Sites sites{strip.count, 0, job.t, x, {}, state[0], strip_width};
    sites.in_cells = job.in_cells;
    for (int axis = 0; axis < 3; ++axis) sites.cell[axis] = strip.at[axis] / 2;
    place(strip, 0, x, sites);
    double values[strip_width];
    Marks marks[strip_width];
    const bool has_body = Problem::may_have_shape && job.form[Term::body].present;
    if (has_body) {
      problem.template evaluate<false>({Term::body, job.query.field}, sites, values, nullptr);
      for (int k = 0; k < strip.count; ++k) marks[k] = values[k] != 0 ? mark::inside : 0;
      sites.marks = marks;
      sites.sound = mark::inside;
    }
    for (int field = 0; field < job.fields; ++field) start(field, strip, sites, state[field]);

    evaluate(sites, values);
    for (int k = 0; has_body && k < strip.count; ++k) values[k] = marks[k] != 0 ? values[k] : NAN;
    add_range(values, strip.count, totals);
    if (!job.seek_jumps) return;

    double below[strip_width];
    place(strip, -1, x, sites);
    problem.template evaluate<false>(job.query, sites, below, nullptr);
    place(strip, 1, x, sites);
    problem.template evaluate<false>(job.query, sites, values, nullptr);
    for (int k = 0; k < strip.count; ++k) totals.raise(StatsJob::jump, abs(values[k] - below[k]));
    for (int k = 0; k < strip.count; ++k) totals.note(abs(values[k]), 0);
  }

 private:
  // Values that are not finite are left out, and become zero.
  KOKKOS_INLINE_FUNCTION static void add_range(double* values, int count, Reduction& totals) {
    double highest = -infinity;
    double minus_lowest = -infinity;
    double minus_smallest = -infinity;
    KILN_SIMD_MAX(highest, minus_lowest, minus_smallest)
    for (int k = 0; k < count; ++k) {
      const double value = values[k];
      const bool finite = is_finite(value);
      highest = max(highest, finite ? value : -infinity);
      minus_lowest = max(minus_lowest, finite ? -value : -infinity);
      minus_smallest = max(minus_smallest, finite ? -abs(value) : -infinity);
      values[k] = finite ? value : 0;
    }
    totals.raise(StatsJob::highest, highest);
    totals.raise(StatsJob::minus_lowest, minus_lowest);
    if (is_finite(minus_smallest)) totals.raise(StatsJob::reciprocal, 1 / abs(minus_smallest));
    add_magnitudes(values, count, totals);
  }

  // Puts the sites on the lattice, or a hair below (-1) or above it.
  KOKKOS_INLINE_FUNCTION void place(const Strip& strip, int hairs, double* x, Sites& sites) const {
    const auto position = [&](int axis, int index) {
      const StatsJob::Line& line = job.lines[axis];
      const double hair = nudge_fraction * max(abs(line.lower), abs(line.upper));
      return min(max(line.position(index) + hairs * hair, line.lower), line.upper);
    };
    for (int k = 0; k < strip.count; ++k) x[k] = position(0, strip.at[0] + k * strip.step);
    for (int axis = 1; axis < 3; ++axis) sites.elsewhere[axis] = position(axis, strip.at[axis]);
  }

  KOKKOS_INLINE_FUNCTION void start(int field, const Strip& strip, const Sites& sites, double* state) const {
    for (int k = 0; k < strip.count; ++k) state[k] = 0;
    const unsigned used = job.form[job.query.term].fields | job.form[job.query.term].gradients |
                          job.form[Term::potential].fields;
    if (!has_bit(used, field)) return;
    if (job.has_initial[field])
      problem.template evaluate<false>({Term::initial, field}, sites, state, nullptr);
    for (int side = 0; side < 6; ++side) {
      const int axis = side / 2;
      const int k = axis == 0 ? side % 2 * (strip.count - 1) : 0;
      const bool on_wall = strip.at[axis] + k * strip.step == side % 2 * job.lines[axis].intervals;
      if (!on_wall || !has_bit(job.value_sides[field], side)) continue;
      Sites wall = sites;
      wall.count = axis == 0 ? 1 : strip.count;
      wall.coordinate += k;
      if (wall.marks != nullptr) wall.marks += k;
      problem.template evaluate<false>({Term::boundary, field, side}, wall, state + k, nullptr);
    }
  }

  KOKKOS_INLINE_FUNCTION void evaluate(const Sites& sites, double* values) const {
    double other[strip_width];
    if (job.of_slope) {
      problem.template evaluate<true>(job.query, sites, other, values);
      return;
    }
    problem.template evaluate<false>(job.query, sites, values, nullptr);
    const int field = job.query.field;
    if (job.over >= 0) {
      problem.template evaluate<false>({job.query.term, field, job.over}, sites, other, nullptr);
      // The floor keeps the ratio finite, but huge, where only the divisor is zero.
      for (int k = 0; k < sites.count; ++k) values[k] /= max(abs(other[k]), 1e-30 * abs(values[k]));
      return;
    }
    if (job.query.term != Term::diffusion || !has_bit(job.form[Term::potential].fields, field)) return;
    double slope[strip_width];
    problem.template evaluate<true>({Term::potential, field, 0, {field}}, sites, other, slope);
    for (int k = 0; k < sites.count; ++k) values[k] *= slope[k];
  }
};

}  // namespace kiln::detail
