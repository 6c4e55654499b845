#pragma once
// One stage of an explicit step: the residual and the update that it drives, in one pass over memory.

#include "kiln/problem/detail/finite_volume/storage_kernels.hpp"
#include "kiln/problem/detail/finite_volume/sweep_kernel.hpp"

namespace kiln::detail {

/// Reads u, the history and the stage before, which it overwrites: 32 bytes a node.
template <class Problem>
struct StageKernel {
  static constexpr const char* label = "kiln.stage";
  using Cache = FaceCacheOf<Problem, false>;
  const Problem& problem;
  const StageJob& job;
  const TimeSlice& slice;
  Cache& cache;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    // What is stored enters below, where it is at hand.
    const TimeSlice without_storage = slice_of(job, TimeSlice::without_storage);
    const Terms<Problem, false> terms{problem, job, without_storage};
    ResidualRows rows;
    collect_rows(terms, strip, rows, cache, totals);
    if (!job.form[Term::storage].present) {
      advance_field(terms, strip, rows.value, totals);
    } else if constexpr (Problem::outline.has(Term::storage)) {
      advance_storage(terms, strip, rows.value, totals);
    }
    if (!job.measures) return;
    double squares = 0;
    KILN_SIMD_SUM(squares)
    for (int k = 0; k < strip.count; ++k) squares += square(rows.value[k]);
    totals.sum[StageJob::rates] += squares;
  }

 private:
  // Each of these turns the inflows into the rates that StageJob measures.

  KOKKOS_INLINE_FUNCTION void advance_field(const Terms<Problem, false>& terms, const Strip& strip,
                                            double* inflow, Reduction& totals) const {
    const int count = strip.count;
    alignas(row_alignment) double volumes[strip_width];
    const double* length = volume_row(terms, strip, volumes, 1);
    Samples<false> weighted;
    if (job.form[Term::capacity].present) {
      average_over_volumes(terms, terms.query(Term::capacity), strip, weighted);
      // Without a capacity a node has no rate, which the sum then shows.
      for (int k = 0; k < count; ++k) weighted.value[k] = max(weighted.value[k], 0) * length[k];
      length = weighted.value;
    }
    prefetch_after(job, job.result, job.field, strip);
    const double* u = terms.row(job.u, strip);
    const double* known = terms.row(job.equation.history, strip);
    double* next = terms.row(job.result, strip);
    const double* before = job.momentum != 0 ? next : u;
    const double section = job.metrics.row_volume(strip);
    // Copies, which no store to a row can change.
    const double shift = slice.shift, momentum = job.momentum, step = job.step;
    const double lowest = job.lowest, highest = job.highest;
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) {
      inflow[k] = inflow[k] / (length[k] * section) - shift * (u[k] - known[k]);
      next[k] = u[k] + (momentum * (u[k] - before[k]) + step * inflow[k]);
    }
    if (const Marks* marks = terms.marks(strip); marks != nullptr) {
      for (int k = 0; k < count; ++k) {
        const bool is_free = (marks[k] & mark::free) != 0;
        inflow[k] = is_free ? inflow[k] : 0;
        next[k] = is_free ? next[k] : u[k];
      }
    }
    if (lowest == -infinity && highest == infinity) return;
    double clipped = 0;
    KILN_SIMD_SUM(clipped)
    for (int k = 0; k < count; ++k) {
      const double allowed = min(max(next[k], lowest), highest);
      clipped += square(allowed - next[k]);
      next[k] = allowed;
    }
    totals.sum[StageJob::clipped] += clipped;
  }

  KILN_NOINLINE KOKKOS_FUNCTION void advance_storage(const Terms<Problem, false>& terms, const Strip& strip,
                                                     double* inflow, Reduction& totals) const {
    const StorageLaw<Problem> law(problem, job, strip, false);
    double* next = law.row(job.result);
    Samples<false> earlier;
    if (job.momentum != 0) law.evaluate(slice.t, next, earlier);
    const double* stored = law.stored();
    const double* before = job.momentum != 0 ? earlier.value : stored;
    const double* per_capacity = law.per_capacity();
    const double* known = law.row(job.equation.history, false);
    const int count = strip.count;
    alignas(row_alignment) double volumes[strip_width];
    const double* length = volume_row(terms, strip, volumes, 1);
    const double section = job.metrics.row_volume(strip);
    const double shift = slice.shift, momentum = job.momentum, step = job.step;
    alignas(row_alignment) double change[strip_width];
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) {
      const double rate = inflow[k] / (length[k] * section) - shift * (stored[k] - known[k]);
      change[k] = momentum * (stored[k] - before[k]) + step * rate;
      inflow[k] = rate * per_capacity[k];
    }
    const Marks* marks = terms.marks(strip);
    for (int k = 0; marks != nullptr && k < count; ++k) {
      if ((marks[k] & mark::free) == 0) change[k] = inflow[k] = 0;
    }
    law.invert(change, job.lowest, job.highest, next, totals);
  }
};

}  // namespace kiln::detail
