#pragma once

#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

/// The time level that a kernel works on: the Equation's own, or one of its Batch.
struct TimeSlice : Moment {
  static constexpr int without_storage = -1;  ///< as a level: the Equation's own, with no shift

  int fields_before = 0;  ///< in the job's arrays, those of the batch's earlier levels
  int level = 0;          ///< from which `slice_of` makes it again
};

KOKKOS_INLINE_FUNCTION TimeSlice only_slice(const Equation& equation) {
  return {{equation.t, equation.shift, 1}};
}

KOKKOS_INLINE_FUNCTION TimeSlice slice_of(const FieldJob& job, int level) {
  const Batch& batch = job.equation.batch;
  if (level == TimeSlice::without_storage) return {{job.equation.t, 0, 1}, 0, level};
  if (batch.moments == nullptr) return only_slice(job.equation);
  return {batch.moments[level * batch.moment_step],
          static_cast<int>(level * batch.pitch / job.metrics.layout.pitch), level};
}

}  // namespace kiln::detail
