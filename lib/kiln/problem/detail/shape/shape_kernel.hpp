#pragma once
// Runs a ShapeJob.

#include "kiln/problem/detail/finite_volume/sweep_kernel.hpp"
#include "kiln/problem/detail/shape/cutting.hpp"
#include "kiln/problem/detail/shape/holding.hpp"
#include "kiln/problem/detail/shape/linking.hpp"

namespace kiln::detail {

template <class Problem>
struct ShapeKernel {
  static constexpr const char* label = "kiln.shape";
  Captured<Problem> problem;
  Captured<ShapeJob> job;

  template <class Run>
  KOKKOS_INLINE_FUNCTION void prepare(const Run& run, Reduction& totals) const {
    const TimeSlice slice = only_slice(job.equation);
    const Terms<Problem, false> terms{problem, job, slice};
    const Box& box = run.box;
    if (box.count[0] <= 0 || box.count[1] <= 0 || box.count[2] <= 0) return;
    Conditions<Problem> conditions(terms, {{box.begin[0], box.begin[1], box.begin[2]}, 1, 1});
    switch (job.pass) {
      case ShapeJob::Pass::cut:
        return run_queued<Cutting<Problem>>(run, terms, job, conditions,
                                            Index{box.count[0]} * box.count[1] * box.count[2], totals);
      case ShapeJob::Pass::hold:
        return run([&](const Strip& strip) { Holding<Problem>(terms, conditions, strip).find_nodes(); });
      case ShapeJob::Pass::link:
        return run_queued<Linking<Problem>>(run, terms, conditions);
      case ShapeJob::Pass::losses:
        return;  // see LossKernel
      case ShapeJob::Pass::impose:
        return run([&](const Strip& strip) { impose(terms, strip); });
      case ShapeJob::Pass::survey:
        return run([&](const Strip& strip) { survey(terms, strip, totals); });
      case ShapeJob::Pass::locate:
        totals.sum[0] += conditions.contains(job.point) ? 1 : 0;
    }
  }

 private:
  // For a pass that puts off some work of its strips.
  template <class Pass, class Run, class... Arguments>
  KILN_HOST_NOINLINE static void run_queued(const Run& run, Arguments&&... arguments) {
    Pass pass(std::forward<Arguments>(arguments)...);
    run([&](const Strip& strip) { pass.take(strip); });
    if constexpr (Sites::most_scattered > 1) pass.flush();  // a thread puts off nothing
  }

  // Nodes in the body go by runs of one label. One outside takes the value at its anchor, or on its wall.
  KILN_NOINLINE KOKKOS_FUNCTION void impose(const Terms<Problem, false>& terms, const Strip& strip) const {
    constexpr Marks kind = mark::held | mark::inside | mark::label;
    const Marks* marks = terms.marks(strip);
    double* u = terms.row(job.result, strip);
    for (int k = -1; find_next(k, strip.count, [=](int n) { return (marks[n] & mark::held) != 0; });) {
      const int held_by = label_of(marks[k]);
      Strip run = strip.moved(0, k);
      run.count = 1;
      while ((marks[k] & mark::inside) != 0 && k + run.count < strip.count &&
             ((marks[k + run.count] ^ marks[k]) & kind) == 0)
        ++run.count;
      Sites sites = terms.sites(run);
      sites.marks = nullptr;
      Spot spot(sites, 0);
      if ((marks[k] & mark::inside) == 0) {
        const NodeAt node = terms.node(strip, k);
        Coordinates point = node.anchor();
        const int normal = held_by < surface_label ? job.metrics.axis_of[held_by / 2] : -1;
        if (normal >= 0) point[normal] = node.position()[normal];
        sites = spot.move_to(point);
      }
      double values[strip_width];
      terms.call(terms.query_of_label(held_by), sites, values, nullptr);
      for (int n = 0; n < run.count; ++n) u[k + n] = values[n];
      k += run.count - 1;
    }
  }

  KILN_NOINLINE KOKKOS_FUNCTION void survey(const Terms<Problem, false>& terms, const Strip& strip,
                                            Reduction& totals) const {
    double shares[strip_width];
    if (!find_shares(terms, job.source, strip, shares)) return;
    for (int k = 0; k < strip.count; ++k) {
      if (!(shares[k] > 0)) continue;
      totals.sum[0] += shares[k];
      for (int d = 0; d < 3; ++d) totals.raise(d, job.sign * (strip.at[d] + (d == 0 ? k : 0)));
    }
  }
};

/// ShapeJob::Pass::losses, as a kernel for Batched. The job has only the terms that count.
template <class Problem>
struct LossKernel {
  static constexpr const char* label = "kiln.losses";
  const Problem& problem;
  const ShapeJob& job;
  const TimeSlice& slice;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Terms<Problem, true> terms{problem, job, slice};
    SweepRows rows;
    FaceCacheOf<Problem, true> cache;
    Reduction faults;  // the solve will report them
    collect_rows(terms, strip, rows, cache, faults);
    Marks* marks = terms.row(job.metrics.body.marks, strip);
    for (int k = 0; k < strip.count; ++k)
      marks[k] |= (marks[k] & mark::free) != 0 && !(abs(rows.diagonal[k]) > 0) ? mark::cut_off : 0;
  }
};

}  // namespace kiln::detail
