#pragma once
// The kernel of the iterations that store no Jacobian.

#include "kiln/problem/detail/finite_volume/node_balance.hpp"
#include "kiln/problem/detail/finite_volume/transport.hpp"

namespace kiln::detail {

/// A node's residual, its diagonal entry, and the sizes of its other entries added up.
struct SweepRows {
  static constexpr bool with_value = true;
  static constexpr bool with_slope = true;
  alignas(row_alignment) double value[strip_width];
  alignas(row_alignment) double diagonal[strip_width];
  alignas(row_alignment) double beside[strip_width];

  struct Target {
    double* value;
    double* diagonal;
    double* beside;
    double first_is_own, second_is_own;

    KOKKOS_FORCEINLINE_FUNCTION void add(int k, const Dual<2>& inflow) const {
      value[k] += inflow.value;
      diagonal[k] -= first_is_own * inflow.slope[0] + second_is_own * inflow.slope[1];
      beside[k] += (1 - first_is_own) * abs(inflow.slope[0]) + (1 - second_is_own) * abs(inflow.slope[1]);
    }
  };
  struct Node {
    SweepRows* rows;
    int k;
    double value = 0, diagonal = 0, beside = 0;
    KOKKOS_FORCEINLINE_FUNCTION Node moved(int by) const { return {rows, k + by}; }
    KOKKOS_FORCEINLINE_FUNCTION void add(int /*point*/, const Dual<2>& inflow) {
      value += inflow.value;
      diagonal -= inflow.slope[0];
      beside += abs(inflow.slope[1]);
    }
    KOKKOS_FORCEINLINE_FUNCTION void finish() const {
      rows->value[k] = value;
      rows->diagonal[k] = diagonal;
      rows->beside[k] = beside;
    }
  };
  KOKKOS_INLINE_FUNCTION Node first_node() { return {this, 0}; }
  KOKKOS_INLINE_FUNCTION void clear(int count) {
    for (int k = 0; k < count; ++k) value[k] = diagonal[k] = beside[k] = 0;
  }
  KOKKOS_INLINE_FUNCTION void keep(const Marks* marks, const Scope scope, int count) {
    for (int k = 0; k < count; ++k) {
      if (!scope.takes(marks[k])) value[k] = diagonal[k] = beside[k] = 0;
    }
  }
  KOKKOS_INLINE_FUNCTION Target target(const Piece& piece, int point, int other) {
    return {value + piece.first, diagonal + piece.first, beside + piece.first,
            point == centre_point ? 1.0 : 0.0, other == centre_point ? 1.0 : 0.0};
  }
};

/// Sets `rows.value` to the residual of a strip. Out of line, so that the kernels share one copy.
template <class Problem, class Rows>
KILN_NOINLINE KOKKOS_FUNCTION void collect_rows(
    const Terms<Problem, Rows::with_slope>& terms, const Strip& strip, Rows& rows,
    [[maybe_unused]] FaceCacheOf<Problem, Rows::with_slope>& cache, Reduction& totals) {
  const Marks* marks = terms.marks(strip);
  if (is_idle(marks, terms.job.scope, strip.count)) return rows.clear(strip.count);
  if constexpr (is_lean<Problem>) {
    rows.clear(1);
    NodeBalance<Problem, Rows>(terms, {{strip.at[0], strip.at[1], strip.at[2]}, 1, 1}, rows, totals).add();
  } else {
    Transport<Problem, Rows>(terms, rows, totals).start(strip, cache);
    Production<Problem, Rows>(terms, rows, totals, strip).add();
    if (marks != nullptr) rows.keep(marks, terms.job.scope, strip.count);
  }
}

/// Reads u, the history and what the weights call for, and writes the result: 24 to 48 bytes a node.
template <class Problem>
struct SweepKernel {
  static constexpr const char* label = "kiln.sweep";
  struct Cache {
    FaceCacheOf<Problem, false> values;
    FaceCacheOf<Problem, true> slopes;
  };
  const Problem& problem;
  const SweepJob& job;
  const TimeSlice& slice;
  Cache& cache;

  KOKKOS_INLINE_FUNCTION void operator()(Strip strip, Reduction& totals) const {
    const Sweep& sweep = job.sweep;
    const NodeSet& nodes = sweep.nodes;
    const int across = nodes.weights[1] * strip.at[1] + nodes.weights[2] * strip.at[2];
    if (nodes.kind == NodeSet::Kind::front) {
      strip.at[0] = nodes.index - across;
      if (strip.at[0] < 0 || strip.at[0] >= job.metrics.layout.nodes[0]) return;
      if (!job.fixed.free_part(job.metrics.layout, job.field, strip).holds(0)) return;
    } else if (nodes.kind == NodeSet::Kind::colour && (strip.at[0] + across + nodes.index) % 2 != 0) {
      ++strip.at[0];
      if (--strip.count == 0) return;
    }

    if (sweep.result == job.u && job.form[Term::diffusion].fields != 0) {
      cache.values.forget();
      cache.slopes.forget();
    }
    SweepRows rows;
    if (sweep.result == nullptr) return bound_rates(strip, rows, totals);
    if (sweep.divisor == Sweep::Divisor::mass) {
      find_residual(strip, rows.value, totals);
      find_mass(strip, rows.diagonal);
    } else {
      find_rows(strip, rows, totals);
    }
    update(strip, rows, totals);
  }

 private:
  KILN_NOINLINE KOKKOS_FUNCTION void find_residual(const Strip& strip, double* value,
                                                   Reduction& totals) const {
    ResidualRows rows;
    collect_rows(Terms<Problem, false>{problem, job, slice}, strip, rows, cache.values, totals);
    for (int k = 0; k < strip.count; ++k) value[k] = rows.value[k];
  }

  KILN_NOINLINE KOKKOS_FUNCTION void find_rows(const Strip& strip, SweepRows& rows, Reduction& totals) const {
    collect_rows(Terms<Problem, true>{problem, job, slice}, strip, rows, cache.slopes, totals);
    // These terms come once for each node that they depend on, so their values do not add up.
    if (job.form.tensor || job.form[Term::rate].present || job.form[Term::source].gradients != 0) {
      find_residual(strip, rows.value, totals);
    }
  }

  KILN_NOINLINE KOKKOS_FUNCTION void find_mass(const Strip& strip, double* mass) const {
    const double* length = volume_row(Terms<Problem, false>{problem, job, slice}, strip, mass, 1);
    const double section = job.metrics.row_volume(strip);
    for (int k = 0; k < strip.count; ++k) mass[k] = length[k] * section;
    if (job.form[Term::storage].present) {
      const Terms<Problem, true> terms{problem, job, slice};
      Samples<true> stored;
      average_over_volumes(terms, terms.query(Term::storage), strip, stored);
      for (int k = 0; k < strip.count; ++k) mass[k] *= stored.slope[k];
      return;
    }
    if (!job.form[Term::capacity].present) return;
    const Terms<Problem, false> terms{problem, job, slice};
    Samples<false> capacity;
    average_over_volumes(terms, terms.query(Term::capacity), strip, capacity);
    for (int k = 0; k < strip.count; ++k) mass[k] *= capacity.value[k];
  }

  KILN_NOINLINE KOKKOS_FUNCTION void bound_rates(const Strip& strip, SweepRows& rows,
                                                 Reduction& totals) const {
    find_rows(strip, rows, totals);
    double mass[strip_width];
    find_mass(strip, mass);
    double fastest = 0;
    double unsound = 0;
    KILN_SIMD_MAX(fastest, unsound)
    for (int k = 0; k < strip.count; ++k) {
      fastest = max(fastest, (abs(rows.diagonal[k]) + rows.beside[k]) / mass[k]);
      unsound = max(unsound, is_finite(rows.value[k]) && mass[k] > 0 ? 0 : 1);
    }
    totals.raise(SweepJob::rate, fastest);
    for (int k = 0; unsound > 0 && k < strip.count; ++k) {
      if (!is_finite(rows.value[k])) note_fault(totals, job.metrics.layout, strip, k, Fault::not_finite);
      if (!(mass[k] > 0)) note_fault(totals, job.metrics.layout, strip, k, Fault::negative_capacity);
    }
  }

  // result = clip(own * u + keep * result + step * residual / divisor + weights . others)
  KOKKOS_INLINE_FUNCTION void update(const Strip& strip, SweepRows& rows, Reduction& totals) const {
    const Sweep& sweep = job.sweep;
    // Copies, which no store to a row can change.
    const double own = sweep.own, keep = sweep.keep, step = sweep.step;
    const double lowest = sweep.lowest, highest = sweep.highest;
    const Terms<Problem, false> terms{problem, job, slice};
    const double* u = terms.row(job.u, strip);
    double* result = terms.row(sweep.result, strip);
    double* next = rows.value;
    const int count = strip.count;
    // Beside a degenerate front the diagonal alone would let a node overshoot its neighbours without limit.
    // The floor only keeps an empty row from dividing by zero.
    for (int k = 0; sweep.divisor == Sweep::Divisor::dominant && k < count; ++k) {
      rows.diagonal[k] = max(max(abs(rows.diagonal[k]), rows.beside[k]), 1e-290);
    }
    if (sweep.divisors != nullptr) {
      double* divisors = terms.row(sweep.divisors, strip);
      for (int k = 0; k < count; ++k) divisors[k] = rows.diagonal[k];
    }
    KILN_SIMD
    for (int k = 0; k < count; ++k) next[k] = own * u[k] + step * next[k] / rows.diagonal[k];
    for (int k = 0; keep != 0 && k < count; ++k) next[k] += keep * result[k];
    for (int n = 0; n < 2; ++n) {
      const double weight = sweep.weights[n];
      if (weight == 0) continue;
      const double* other = terms.row(sweep.others[n], strip);
      for (int k = 0; k < count; ++k) next[k] += weight * other[k];
    }

    const int other_colour = sweep.nodes.kind == NodeSet::Kind::colour ? 1 : 0;
    double change = 0;
    double size = 0;
    double load = 0;
    double clipped = 0;
    KILN_SIMD_SUM(change, size, load, clipped)
    for (int k = 0; k < count; ++k) {
      const bool skip = (k & other_colour) != 0;
      const double here = skip ? 0 : u[k];
      const double wanted = next[k];
      next[k] = min(max(wanted, lowest), highest);
      change += square(skip ? 0 : next[k] - here);
      clipped += square(skip ? 0 : next[k] - wanted);
      size += square(here);
      load += square(here * rows.diagonal[k]);
    }
    if (other_colour == 0) {
      for (int k = 0; k < count; ++k) result[k] = next[k];
    } else {
      for (int k = 0; k < count; k += 2) result[k] = next[k];
    }
    totals.sum[SweepJob::change] += change;
    totals.sum[SweepJob::size] += size;
    totals.sum[SweepJob::load] += load;
    totals.sum[SweepJob::clipped] += clipped;
  }
};

}  // namespace kiln::detail
