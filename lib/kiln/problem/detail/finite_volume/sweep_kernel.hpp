#pragma once
// The kernel of the iterations that store no Jacobian.

#include "kiln/problem/detail/finite_volume/production.hpp"
#include "kiln/problem/detail/finite_volume/transport.hpp"

namespace kiln::detail {

/// A node's residual, its diagonal entry, and the sizes of its other entries added up.
struct SweepRows {
  static constexpr bool with_value = true;
  static constexpr bool with_slope = true;
  alignas(64) double value[strip_width];
  alignas(64) double diagonal[strip_width];
  alignas(64) double beside[strip_width];

  struct Target {
    double* value;
    double* diagonal;
    double* beside;
    double first_is_own, second_is_own;

    KOKKOS_INLINE_FUNCTION void add(int k, const Dual<2>& inflow) const {
      value[k] += inflow.value;
      diagonal[k] -= first_is_own * inflow.slope[0] + second_is_own * inflow.slope[1];
      beside[k] += (1 - first_is_own) * abs(inflow.slope[0]) + (1 - second_is_own) * abs(inflow.slope[1]);
    }
  };
  KOKKOS_INLINE_FUNCTION Target target(const Piece& piece, int point, int other) {
    return {value + piece.first, diagonal + piece.first, beside + piece.first,
            point == centre_point ? 1.0 : 0.0, other == centre_point ? 1.0 : 0.0};
  }
};

/// Sets `rows.value` to the residual of a strip. Out of line, so that the kernels share one copy.
template <class Problem, class Rows>
KILN_NOINLINE KOKKOS_FUNCTION void collect_rows(const Terms<Problem, Rows::with_slope>& terms,
                                                const Strip& strip, Rows& rows, Reduction& totals) {
  for (int k = 0; k < strip.count; ++k) rows.value[k] = 0;
  Transport<Problem, Rows>(terms, rows, totals, 0).add(strip);
  Production<Problem, Rows>(terms, rows, totals, strip).add();
}

/// Reads u, the history and what the weights call for, and writes the result: 24 to 48 bytes a node.
template <class Problem>
struct SweepKernel {
  static constexpr const char* label = "kiln.sweep";
  const Problem& problem;
  const SweepJob& job;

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
    collect_rows(Terms<Problem, false>{problem, job, job.field}, strip, rows, totals);
    for (int k = 0; k < strip.count; ++k) value[k] = rows.value[k];
  }

  KILN_NOINLINE KOKKOS_FUNCTION void find_rows(const Strip& strip, SweepRows& rows, Reduction& totals) const {
    for (int k = 0; k < strip.count; ++k) rows.diagonal[k] = rows.beside[k] = 0;
    collect_rows(Terms<Problem, true>{problem, job, job.field}, strip, rows, totals);
    // These terms come once for each node that they depend on, so their values do not add up.
    if (job.form.tensor || job.form[Term::rate].present || job.form[Term::source].gradients != 0) {
      find_residual(strip, rows.value, totals);
    }
  }

  KILN_NOINLINE KOKKOS_FUNCTION void find_mass(const Strip& strip, double* mass) const {
    const double* length = job.metrics.lines[0].volume + strip.at[0];
    const double section = job.metrics.row_volume(strip);
    for (int k = 0; k < strip.count; ++k) mass[k] = length[k] * section;
    if (!job.form[Term::capacity].present) return;
    const Terms<Problem, false> terms{problem, job, job.field};
    Samples<false> capacity;
    average_over_volumes(terms, terms.query(Term::capacity), strip, capacity);
    for (int k = 0; k < strip.count; ++k) mass[k] *= capacity.value[k];
  }

  KILN_NOINLINE KOKKOS_FUNCTION void bound_rates(const Strip& strip, SweepRows& rows,
                                                 Reduction& totals) const {
    find_rows(strip, rows, totals);
    double mass[strip_width];
    find_mass(strip, mass);
    for (int k = 0; k < strip.count; ++k) {
      if (!is_finite(rows.value[k])) note_fault(totals, job.metrics.layout, strip, k, Fault::not_finite);
      if (!(mass[k] > 0)) note_fault(totals, job.metrics.layout, strip, k, Fault::negative_capacity);
      totals.raise(1, (abs(rows.diagonal[k]) + rows.beside[k]) / mass[k]);
    }
  }

  KOKKOS_INLINE_FUNCTION void update(const Strip& strip, SweepRows& rows, Reduction& totals) const {
    const Sweep sweep = job.sweep;
    const Index at = job.field * job.metrics.layout.pitch + job.metrics.layout.offset(strip.at);
    const double* u = job.u + at;
    double* result = sweep.result + at;
    double* next = rows.value;
    const int count = strip.count;
    // Beside a degenerate front the diagonal alone would let a node overshoot its neighbours without limit.
    for (int k = 0; sweep.divisor == Sweep::Divisor::dominant && k < count; ++k) {
      rows.diagonal[k] = max(max(abs(rows.diagonal[k]), rows.beside[k]), 1e-290);
    }
    for (int k = 0; sweep.divisors != nullptr && k < count; ++k) sweep.divisors[at + k] = rows.diagonal[k];
    KILN_SIMD
    for (int k = 0; k < count; ++k) next[k] = sweep.own * u[k] + sweep.step * next[k] / rows.diagonal[k];
    for (int k = 0; sweep.keep != 0 && k < count; ++k) next[k] += sweep.keep * result[k];
    for (int n = 0; n < 2; ++n) {
      for (int k = 0; sweep.weights[n] != 0 && k < count; ++k) {
        next[k] += sweep.weights[n] * sweep.others[n][at + k];
      }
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
      next[k] = min(max(wanted, sweep.lowest), sweep.highest);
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
    totals.sum[0] += change;
    totals.sum[1] += size;
    totals.sum[2] += load;
    totals.sum[3] += clipped;
  }
};

}  // namespace kiln::detail
