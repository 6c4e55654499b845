#pragma once
// The kernels behind Operator, for any problem that keeps the contract in sites.hpp.

#include <memory>
#include <utility>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/problem/detail/finite_volume/batch_kernel.hpp"
#include "kiln/problem/detail/finite_volume/production.hpp"
#include "kiln/problem/detail/finite_volume/stats_kernel.hpp"
#include "kiln/problem/detail/finite_volume/sweep_kernel.hpp"
#include "kiln/problem/detail/finite_volume/transport.hpp"

namespace kiln::detail {

template <class Problem>
struct ResidualKernel {
  static constexpr const char* label = "kiln.residual";
  const Problem& problem;
  const ResidualJob& job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Terms<Problem, false> terms{problem, job, job.field};
    prefetch_after(job, strip);
    job.result.prefetch_after(job.metrics.layout, job.field, strip);
    ResidualRows rows;
    collect_rows(terms, strip, rows, totals);
    rows.totals(job, strip, totals);
    if (job.euler_step != 0) take_euler_step(terms, strip, rows.value);
    rows.store(job, strip);
  }

  KILN_NOINLINE KOKKOS_FUNCTION void take_euler_step(const Terms<Problem, false>& terms, const Strip& strip,
                                                     double* residual) const {
    const double* u = job.u + job.field * job.metrics.layout.pitch + job.metrics.layout.offset(strip.at);
    const bool stores = job.form[Term::storage].present;
    const bool weighs = !stores && job.form[Term::capacity].present;
    Samples<false> values;
    if (stores || weighs) {
      average_over_volumes(terms, terms.query(stores ? Term::storage : Term::capacity), strip, values);
    }
    for (int k = 0; k < strip.count; ++k) {
      const double mass = job.metrics.lines[0].volume[strip.at[0] + k] * job.metrics.row_volume(strip) *
                          (weighs ? values.value[k] : 1);
      residual[k] = (stores ? values.value[k] : u[k]) + (mass == 0 ? 0 : job.euler_step * residual[k] / mass);
    }
  }
};

template <class Problem>
struct JacobianKernel {
  static constexpr const char* label = "kiln.jacobian";
  Problem problem;
  JacobianJob job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const StencilShape& shape = job.matrix.shape;
    const FixedWalls::Range free = job.fixed.free_part(job.metrics.layout, job.field, strip);
    // Physics is never evaluated where a wall fixes the value: it may well be singular there.
    Strip inner = strip.moved(0, free.first);
    inner.count = free.last - free.first;
    JacobianRows rows;
    for (int slot = 0; slot < shape.points; ++slot) {
      for (int k = 0; k < strip.count; ++k) rows.entry[shape.point[slot]][k] = 0;
    }
    rows.first = free.first;
    if (inner.count > 0) {
      const Terms<Problem, true> terms{problem, job, job.column};
      Transport<Problem, JacobianRows>(terms, rows, totals, job.least_diffusivity).add(inner);
      Production<Problem, JacobianRows>(terms, rows, totals, inner).add();
    }
    rows.finish(job, strip, totals);
  }
};

template <class Problem>
struct SampleKernel {
  static constexpr const char* label = "kiln.sample";
  const Problem& problem;
  const SampleJob& job;

  KOKKOS_INLINE_FUNCTION void evaluate(const Strip& strip, Samples<false>& values) const {
    const Terms<Problem, false> terms{problem, job, job.field};
    if (job.normal >= 0) {
      terms.average(terms.query(job.term, job.component), terms.sites(strip, job.normal, 1), values,
                    job.normal, true);
    } else if (job.term == Term::storage || job.term == Term::forcing || job.term == Term::capacity ||
               job.term == Term::initial) {
      average_over_volumes(terms, terms.query(job.term), strip, values);
    } else {
      terms.evaluate(terms.query(job.term, job.component), terms.sites(strip), values);
    }
  }
  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    Samples<false> values;
    evaluate(strip, values);
    double* result = job.result + job.metrics.layout.offset(strip.at);
    const double keep = job.keep;
    const double weight = job.weight;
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
    SampleKernel<Problem>{problem, job}.evaluate(strip, values);
    const Layout& layout = job.metrics.layout;
    const double* u = job.u + job.field * layout.pitch + layout.offset(strip.at);
    for (int k = 0; k < strip.count; ++k) {
      const double distance = abs(values.value[k] - u[k]);
      totals.raise(0, is_finite(distance) ? distance : infinity);
    }
  }
};

template <class Problem>
class Discretisation final : public Operator {
 public:
  Discretisation(Problem problem, Structure structure)
      : Operator(std::move(structure)), problem_(std::move(problem)) {}

  Reduction run(Executor& executor, const ResidualJob& job, const Box& box) const override {
    return run_batch<ResidualKernel>(executor, job, box, 4);
  }
  Reduction run(Executor& executor, const SweepJob& job, const Box& box) const override {
    return run_batch<SweepKernel>(executor, job, box, 8);
  }
  Reduction run(Executor& executor, const JacobianJob& job, const Box& box) const override {
    return executor.run(task(JacobianKernel<Problem>{problem_, job}, box, 8));
  }
  Reduction run(Executor& executor, const SampleJob& job, const Box& box) const override {
    if (job.result == nullptr) return executor.run(task(DistanceKernel<Problem>{problem_, job}, box, 4));
    return run_batch<SampleKernel>(executor, job, box, 4);
  }
  Reduction run(Executor& executor, const StatsJob& job, const Box& box) const override {
    return executor.run(task(StatsKernel<Problem>{problem_, job}, box, 4));
  }

 private:
  template <template <class> class Kernel, class Job>
  Reduction run_batch(Executor& executor, const Job& job, const Box& box, Index cost) const {
    const Batched<Kernel, Problem, Job> kernel{problem_, job, box.owned()};
    return executor.run(task(kernel, kernel.stacked_box(), cost));
  }

  Problem problem_;
};

template <class Problem>
std::unique_ptr<Operator> make_operator(Problem problem, Structure structure) {
  return std::make_unique<Discretisation<Problem>>(std::move(problem), std::move(structure));
}

}  // namespace kiln::detail
