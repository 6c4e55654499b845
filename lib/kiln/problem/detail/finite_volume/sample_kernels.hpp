#pragma once
// The kernels of a SampleJob.

#include "kiln/problem/detail/finite_volume/cell_values.hpp"

namespace kiln::detail {

template <class Problem>
struct SampleKernel {
  static constexpr const char* label = "kiln.sample";
  const Problem& problem;
  const SampleJob& job;
  const TimeSlice& slice;

  KOKKOS_INLINE_FUNCTION void evaluate(const Strip& strip, Samples<false>& values) const {
    const Terms<Problem, false> terms{problem, job, slice};
    if (job.normal >= 0) {
      terms.average(terms.query(job.term, job.component), terms.sites(strip, job.normal, 1), values,
                    job.normal, true);
    } else if (job.term == Term::storage || job.term == Term::forcing || job.term == Term::capacity ||
               job.term == Term::initial || job.term == Term::coefficient) {
      average_over_volumes(terms, terms.query(job.term, job.component), strip, values);
    } else {
      terms.evaluate(terms.query(job.term, job.component), terms.sites(strip), values);
    }
  }
  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Layout& layout = job.metrics.layout;
    double* result =
        job.result.row(slice.fields_before * layout.pitch + layout.offset(strip.at), strip.count);
    if (layout.is_large()) prefetch(result, strip.count);
    Samples<false> values;
    evaluate(strip, values);
    const double keep = job.keep;
    const double weight = job.weight * slice.weight;
    if (keep == 0) {
      for (int k = 0; k < strip.count; ++k) result[k] = weight * values.value[k];
    } else {
      for (int k = 0; k < strip.count; ++k) result[k] = keep * result[k] + weight * values.value[k];
    }
  }
};

template <class Problem>
struct DistanceKernel {
  static constexpr const char* label = "kiln.distance";
  Problem problem;
  SampleJob job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    Samples<false> values;
    SampleKernel<Problem>{problem, job, only_slice(job.equation)}.evaluate(strip, values);
    const Layout& layout = job.metrics.layout;
    const double* u = job.u.row(job.field * layout.pitch + layout.offset(strip.at), strip.count);
    const Marks* marks = row_of_marks(job.metrics.body.marks, layout, job.field, strip);
    for (int k = 0; k < strip.count; ++k) {
      if (marks != nullptr && !is_shown(marks[k])) continue;
      const double distance = abs(values.value[k] - u[k]);
      totals.raise(SampleJob::distance, is_finite(distance) ? distance : infinity);
    }
  }
};

/// Whether a job sets the wall at one end of the rows to a function of position and time alone.
inline bool samples_row_ends(const SampleJob& job, const Box& box) {
  const TermUse& use = job.form[job.term];
  return job.term == Term::boundary && box.count[0] == 1 && box.step[1] == 1 && job.metrics.layout.dim > 1 &&
         (use.fields | use.gradients) == 0 && job.keep == 0 && job.equation.batch.moments == nullptr &&
         !job.metrics.body.exists() && job.form.patches.on[job.component] == 0;
}

/// SampleKernel for such a job on a host. Its strips would be single nodes, so it goes across the rows.
template <class Problem>
struct RowEndsKernel {
  static constexpr const char* label = "kiln.sample";
  const Problem& problem;
  const SampleJob& job;

  template <class Run>
  void prepare(const Run& run) const {
    const Box& box = run.box;
    const GridMetrics& metrics = job.metrics;
    const TimeSlice slice = only_slice(job.equation);
    const Terms<Problem, false> terms{problem, job, slice};
    for (int plane = 0; plane < box.count[2]; ++plane) {
      for (int row = 0; row < box.count[1]; row += strip_width) {
        const Strip first{{box.begin[0], box.begin[1] + row, box.begin[2] + plane * box.step[2]}, 1, 1};
        Sites sites = terms.sites(first);
        sites.count = imin(strip_width, box.count[1] - row);
        sites.along = metrics.axis_of[1];
        sites.coordinate = metrics.lines[1].node.row(first.at[1], sites.count);
        Samples<false> values;
        terms.call(terms.query(job.term, job.component), sites, values.value, nullptr);
        for (int k = 0; k < sites.count; ++k)
          job.result[metrics.layout.offset(first.moved(1, k).at)] = job.weight * values.value[k];
      }
    }
  }
};

}  // namespace kiln::detail
