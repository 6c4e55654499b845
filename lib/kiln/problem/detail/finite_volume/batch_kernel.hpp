#pragma once
// Runs a kernel on one time level or on a Batch of them, with one copy of its code.

#include <new>
#include <type_traits>

#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

template <class... T>
KOKKOS_INLINE_FUNCTION void move_arrays(Index by, T&... arrays) {
  ((arrays = arrays == nullptr ? T() : T(arrays + by)), ...);
}

KOKKOS_INLINE_FUNCTION void move_output(ResidualJob& job, const Moment& moment, Index by) {
  move_arrays(by, job.result.single, job.result.full);
  job.euler_step *= moment.weight;
}
KOKKOS_INLINE_FUNCTION void move_output(SweepJob& job, const Moment& /*moment*/, Index by) {
  move_arrays(by, job.sweep.result, job.sweep.divisors, job.sweep.others[0], job.sweep.others[1]);
}
KOKKOS_INLINE_FUNCTION void move_output(SampleJob& job, const Moment& moment, Index by) {
  move_arrays(by, job.result);
  job.weight *= moment.weight;
}

/// `Kernel` refers to a problem and a job, which this owns. The time levels of a batch are stacked along the
/// third direction of the launch.
template <template <class> class Kernel, class Problem, class Job>
struct Batched {
  static constexpr const char* label = Kernel<Problem>::label;
  Problem problem;
  Job job;
  Box box;  ///< this rank's part of one time level

  Box stacked_box() const {
    const Batch& batch = job.equation.batch;
    return batch.moments == nullptr ? box : box.with(2, 0, box.count[2] * batch.count);
  }

  template <class... Tallies,
            class = std::enable_if_t<std::is_invocable_v<Kernel<Problem>, Strip, Tallies&...>>>
  KOKKOS_INLINE_FUNCTION void operator()(Strip strip, Tallies&... totals) const {
    alignas(Job) unsigned char storage[sizeof(Job)];
    const Job* posed = &job;
    if (const Batch& batch = job.equation.batch; batch.moments != nullptr) {
      const int level = strip.at[2] / box.count[2];
      strip.at[2] = box.begin[2] + strip.at[2] % box.count[2] * box.step[2];
      const Moment& moment = batch.moments[level * batch.moment_step];
      Job* moved = new (storage) Job(job);
      moved->equation.t = moment.t;
      moved->equation.shift = moment.shift;
      move_arrays(level * batch.pitch, moved->u, moved->equation.history, moved->equation.tau);
      move_output(*moved, moment, level * batch.pitch);
      posed = moved;
    }
    Kernel<Problem>{problem, *posed}(strip, totals...);
  }
};

}  // namespace kiln::detail
