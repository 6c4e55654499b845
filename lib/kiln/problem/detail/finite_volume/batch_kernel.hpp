#pragma once
// Runs a kernel on one time level or on a Batch of them, with one copy of its code.

#include <type_traits>

#include "kiln/problem/detail/finite_volume/terms.hpp"

namespace kiln::detail {

/// `Kernel` refers to a problem and a job, which this holds. The time levels of a batch are stacked along the
/// third direction of the launch.
template <template <class> class Kernel, class Problem, class Job>
struct Batched {
  static constexpr const char* label = Kernel<Problem>::label;
  Captured<Problem> problem;
  Captured<Job> job;
  Box box;  ///< this rank's part of one time level

  Box stacked_box() const {
    const Batch& batch = job.equation.batch;
    return batch.moments == nullptr ? box : box.with(2, 0, box.count[2] * batch.count);
  }

  template <class... Totals,
            class = std::enable_if_t<std::is_invocable_v<Kernel<Problem>, Strip, Totals&...>>>
  KOKKOS_INLINE_FUNCTION void operator()(Strip strip, Totals&... totals) const {
    TimeSlice slice = only_slice(job.equation);
    if (const Batch& batch = job.equation.batch; batch.moments != nullptr) {
      const int level = strip.at[2] / box.count[2];
      strip.at[2] = box.begin[2] + strip.at[2] % box.count[2] * box.step[2];
      slice = {batch.moments[level * batch.moment_step],
               static_cast<int>(level * batch.pitch / job.metrics.layout.pitch)};
    }
    Kernel<Problem>{problem, job, slice}(strip, totals...);
  }
};

}  // namespace kiln::detail
