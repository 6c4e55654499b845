#pragma once
// A look at a body along a few lines, from which the memory for its surface is planned.

#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

/// Runs a StatsJob that has a `transect`. Each node of its box is a line.
template <class Problem>
struct TransectKernel {
  static constexpr const char* label = "kiln.transects";
  static constexpr bool is_for_plans = true;
  Problem problem;
  StatsJob job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    for (int k = 0; k < strip.count; ++k) totals.raise(StatsJob::highest, crossings_on(strip.moved(0, k)));
  }

 private:
  KOKKOS_INLINE_FUNCTION int crossings_on(const Strip& line) const {
    const StatsJob::Line& along = job.lines[job.transect];
    double x[strip_width], truth[strip_width];
    Sites sites{0, job.transect, job.t, x, {}, x, 0};  // a condition reads no field
    for (int axis = 0; axis < 3; ++axis) sites.elsewhere[axis] = job.lines[axis].scattered(line.at[axis]);
    int crossings = 0;
    bool was_inside = false;
    for (int first = 0; first < along.intervals; first += strip_width) {
      sites.count = imin(strip_width, along.intervals - first);
      for (int k = 0; k < sites.count; ++k) x[k] = along.position(first + k + 0.5);
      problem.template evaluate<false>({Term::body, 0}, sites, truth, nullptr);
      for (int k = 0; k < sites.count; ++k) {
        const bool is_inside = abs(truth[k]) > 0;
        crossings += first + k > 0 && is_inside != was_inside ? 1 : 0;
        was_inside = is_inside;
      }
    }
    return crossings;
  }
};

}  // namespace kiln::detail
