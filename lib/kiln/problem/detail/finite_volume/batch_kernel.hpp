#pragma once
// Runs a kernel on one time level or on a Batch of them, with one copy of its code.

#include <type_traits>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/problem/detail/finite_volume/face_cache.hpp"

namespace kiln::detail {

/// `Kernel` refers to a problem and a job, which this holds. The time levels of a batch are stacked along the
/// third direction of the launch.
template <template <class> class Kernel, class Problem, class Job>
struct Batched {
  static constexpr const char* label = Kernel<Problem>::label;
  static constexpr bool limits_registers = is_lean<Problem> && !Problem::outline.is_broad;
  Captured<Problem> problem;
  Captured<Job> job;
  Box box;  ///< this rank's part of one time level

  Box stacked_box() const {
    const Batch& batch = job.equation.batch;
    return batch.moments == nullptr ? box : box.with(2, 0, box.count[2] * batch.count);
  }

  /// A kernel that sums the finite volumes also refers to a `Cache`, and reduces.
  template <class Run, class Inner = Kernel<Problem>, class Cache = typename Inner::Cache>
  KOKKOS_INLINE_FUNCTION void prepare(const Run& run, Reduction& totals) const {
    Cache cache;
    run.by_tiles(tile_rows(job), [&](const Strip& strip) { on_level(strip, cache, totals); });
  }
  template <class Run, class Inner = Kernel<Problem>,
            class = std::enable_if_t<std::is_invocable_v<Inner, Strip>>>
  KOKKOS_INLINE_FUNCTION void prepare(const Run& run) const {
    run.by_tiles(tile_rows(job), [&](const Strip& strip) { on_level(strip); });
  }

 private:
  // Out of line on a GPU too, where Kokkos's loop around it would hoist values into registers.
  template <class Cache>
  KILN_NOINLINE KOKKOS_FUNCTION void on_level(Strip strip, Cache& cache, Reduction& totals) const {
    const TimeSlice slice = unstack(strip);
    Kernel<Problem>{problem, job, slice, cache}(strip, totals);
  }

  KILN_NOINLINE KOKKOS_FUNCTION void on_level(Strip strip) const {
    const TimeSlice slice = unstack(strip);
    Kernel<Problem>{problem, job, slice}(strip);
  }

  // Moves a strip into the box of one time level, and returns that level.
  KOKKOS_INLINE_FUNCTION TimeSlice unstack(Strip& strip) const {
    if (job.equation.batch.moments == nullptr) return only_slice(job.equation);
    const int level = strip.at[2] / box.count[2];
    strip.at[2] = box.begin[2] + strip.at[2] % box.count[2] * box.step[2];
    return slice_of(job, level);
  }
};

template <template <class> class Kernel, class Problem, class Job>
Reduction run_batch(Executor& executor, const Problem& problem, const Job& job, const Box& box, Index cost) {
  const Batched<Kernel, Problem, Job> kernel{problem, job, box.owned()};
  return executor.run(task(kernel, kernel.stacked_box(), cost));
}

}  // namespace kiln::detail
