#pragma once
// The kernels behind Operator, for any problem that keeps the contract in sites.hpp.

#include <memory>
#include <type_traits>
#include <utility>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/problem/detail/finite_volume/batch_kernel.hpp"
#include "kiln/problem/detail/finite_volume/node_kernels.hpp"
#include "kiln/problem/detail/finite_volume/production.hpp"
#include "kiln/problem/detail/finite_volume/sample_kernels.hpp"
#include "kiln/problem/detail/finite_volume/stage_kernel.hpp"
#include "kiln/problem/detail/finite_volume/stats_kernel.hpp"
#include "kiln/problem/detail/finite_volume/sweep_kernel.hpp"
#include "kiln/problem/detail/finite_volume/transport.hpp"
#include "kiln/problem/detail/shape/shape_kernel.hpp"
#include "kiln/problem/detail/shape/transects.hpp"

namespace kiln::detail {

template <class Problem>
struct ResidualKernel {
  static constexpr const char* label = "kiln.residual";
  using Cache = FaceCache<false>;
  const Problem& problem;
  const ResidualJob& job;
  const TimeSlice& slice;
  Cache& cache;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Terms<Problem, false> terms{problem, job, slice};

    ResidualRows rows;
    collect_rows(terms, strip, rows, cache, totals);
    if (job.metrics.layout.is_large())
      job.result.prefetch(job.metrics.layout, slice.fields_before + job.field, strip_after(job, strip));
    finish_residual(terms, job, strip, rows, totals);
  }
};

template <class Problem>
struct JacobianKernel {
  static constexpr const char* label = "kiln.jacobian";
  Captured<Problem> problem;
  Captured<JacobianJob> job;

  template <class Run>
  KOKKOS_INLINE_FUNCTION void prepare(const Run& run, Reduction& totals) const {
    FaceCache<true> cache;
    run.by_tiles(tile_rows(job), [&](const Strip& strip) { fill(strip, cache, totals); });
  }

  KILN_NOINLINE KOKKOS_FUNCTION void fill(const Strip& strip, FaceCache<true>& cache,
                                          Reduction& totals) const {
    const StencilShape& shape = job.matrix.shape;
    const FixedWalls::Range free = job.fixed.free_part(job.metrics.layout, job.field, strip);
    // Physics is never evaluated where a wall fixes the value: it may well be singular there.
    Strip inner = strip.moved(0, free.first);
    inner.count = free.last - free.first;
    JacobianRows rows;
    rows.first = free.first;
    rows.star_points = 2 * job.metrics.layout.dim + 1;
    // Transport starts the free nodes' entries along the axes.
    for (int slot = 0; slot < shape.points; ++slot)
      fill_outside(slot < rows.star_points ? free : FixedWalls::Range{0, 0}, strip.count,
                   rows.entry[shape.point[slot]], 0.0);
    const TimeSlice slice = only_slice(job.equation);
    const Terms<Problem, true> terms{problem, job, slice, job.column};
    const Marks* marks = terms.marks(strip);
    if (is_idle(marks, job.scope, strip.count)) {
      rows.clear(strip.count);
    } else if (inner.count > 0) {
      Transport<Problem, JacobianRows>(terms, rows, totals).start(inner, cache);
      for (int slot = 0; shape.stored.is_large() && slot < shape.points_of(job.field, job.column);
           slot += shape.pattern.symmetric ? 2 : 1) {
        const auto plane = static_cast<int>(shape.plane(job.field, job.column, slot) / shape.stored.pitch);
        job.matrix.values.prefetch(shape.stored, plane, strip_after(job, strip));
      }
      Production<Problem, JacobianRows>(terms, rows, totals, inner).add();
      if (marks != nullptr) rows.keep(job, strip, marks);
    }
    rows.finish(job, strip, marks, totals);
  }
};

/// The number given to each task is its cost per node, against that of a copy.
template <class Problem>
class Discretisation final : public Operator {
 public:
  Discretisation(Problem problem, Structure structure)
      : Operator(std::move(structure)), problem_(std::move(problem)) {}

  const Problem& problem() const { return problem_; }
  Problem& problem() { return problem_; }

  Reduction run(Executor& executor, const ResidualJob& job, const Box& box) const override {
    if constexpr (KILN_GPU != 0) {
      return run_by_nodes<NodeResidual>(executor, problem_, job, box, 4);
    } else {
      return run_batch<ResidualKernel>(executor, problem_, job, box, 4);
    }
  }
  Reduction run(Executor& executor, const SweepJob& job, const Box& box) const override {
    return run_batch<SweepKernel>(executor, balanced(), job, box, 8);
  }
  Reduction run(Executor& executor, const StageJob& job, const Box& box) const override {
    return run_batch<StageKernel>(executor, balanced(), job, box, 4);
  }
  Reduction run([[maybe_unused]] Executor& executor, [[maybe_unused]] const StorageBlendJob& job,
                [[maybe_unused]] const Box& box) const override {
    Reduction totals;
    if constexpr (Problem::outline.has(Term::storage))
      totals = executor.run(task(StorageBlendKernel<Problem>{problem_, job}, box, 8));
    return totals;
  }
  Reduction run(Executor& executor, const JacobianJob& job, const Box& box) const override {
    if constexpr (KILN_GPU != 0) {
      return run_by_nodes<NodeJacobian>(executor, problem_, job, box, 8);
    } else {
      return executor.run(task(JacobianKernel<Problem>{problem_, job}, box, 8));
    }
  }
  Reduction run(Executor& executor, const SampleJob& job, const Box& box) const override {
    if (job.result == nullptr) return executor.run(task(DistanceKernel<Problem>{problem_, job}, box, 4));
    if constexpr (KILN_GPU == 0) {
      if (samples_row_ends(job, box))
        return executor.run(task(RowEndsKernel<Problem>{problem_, job}, box, 4));
    }
    return run_batch<SampleKernel>(executor, problem_, job, box, 4);
  }
  Reduction run([[maybe_unused]] Executor& executor, [[maybe_unused]] const ShapeJob& job,
                [[maybe_unused]] const Box& box) const override {
    Reduction totals;
    if constexpr (Problem::may_have_shape) {
      totals = job.pass == ShapeJob::Pass::losses
                   ? run_batch<LossKernel>(executor, balanced(), job, box, 8)
                   : executor.run(task(ShapeKernel<Problem>{problem_, job}, box, 8));
    }
    return totals;
  }
  Reduction run(Executor& executor, const StatsJob& job, const Box& box) const override {
    if constexpr (Problem::outline.has(Term::body)) {
      const Index cost = job.lines[imax(job.transect, 0)].intervals;
      if (job.transect >= 0) return executor.run(task(TransectKernel<Problem>{problem_, job}, box, cost));
    }
    return executor.run(task(StatsKernel<Problem>{problem_, job}, box, 4));
  }

 private:
  // The problem for kernels that call collect_rows.
  decltype(auto) balanced() const {
    if constexpr (KILN_GPU != 0) {
      return Lean<Problem, true>{problem_};
    } else {
      return (problem_);
    }
  }

  Problem problem_;
};

template <class Problem>
std::unique_ptr<Operator> make_operator(Problem problem, Structure structure) {
  return std::make_unique<Discretisation<Problem>>(std::move(problem), std::move(structure));
}

}  // namespace kiln::detail
