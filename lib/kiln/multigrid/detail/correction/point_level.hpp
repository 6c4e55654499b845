#pragma once

#include "kiln/linear/detail/smoothers/point_smoother.hpp"
#include "kiln/multigrid/detail/correction/agglomerated_system.hpp"
#include "kiln/multigrid/detail/cycle.hpp"

namespace kiln::detail {

/// A level in single precision with point smoothing, whose descent and ascent are each one wavefront.
class PointLevel : public Level, protected Refresher {
 public:
  bool needs_no_coarser(Index slivers) final { return smoother_.suffices(executor_, slivers); }
  Reduction sweep_alone(Start start, const NormScaling* norm_scaling) final {
    return smoother_.solve(executor_, start == Start::zero, norm_scaling);
  }

 protected:
  /// The transfers add `transfer_bytes` a node to what a sweep moves.
  PointLevel(const System<float>& fine, const AgglomeratedSystem<float>& coarse, PointSmoother smoother,
             int transfer_bytes, Executor& executor)
      : fine_(fine),
        coarse_(coarse),
        smoother_(std::move(smoother)),
        executor_(executor),
        bytes_(smoother_.bytes_per_node() + transfer_bytes) {}

  /// Starts x, smooths it, and runs the `restriction`. `interpolation` sets x to the coarse solution.
  void run_descent(Start start, const Task& interpolation, std::initializer_list<Task> restriction) {
    const Clear clear{fine_, fine_.x};
    if (start == Start::coarser_grid) coarse_.fetch_solution(executor_);
    Pass pass;
    if (start != Start::current) pass.add(start == Start::zero ? smoother_.on_pairs(clear) : interpolation);
    smoother_.add_sweeps(executor_, pass, PointSmoother::Order::forwards);
    for (const Task& step : restriction) pass.add(step);
    if (restriction.size() == 1)
      pass.wrap = smoother_.wrap();  // otherwise it stores a defect, with ghosts of its own
    executor_.run_wavefront(fine_.layout, pass, bytes_, *this);
    coarse_.send_rhs(executor_);
  }

  /// Runs the `correction`, smooths, and measures the result if there is a scaling.
  Reduction run_ascent(const Task& correction, PointSmoother::Order order, const NormScaling* norm_scaling) {
    const Measure<float> measure{fine_, norm_scaling != nullptr ? *norm_scaling : NormScaling{}};
    coarse_.fetch_solution(executor_);
    Pass pass;
    pass.wrap = smoother_.wrap();
    pass.add(correction);
    smoother_.add_sweeps(executor_, pass, order);
    if (norm_scaling != nullptr) pass.add(smoother_.on_pairs(measure));
    const Reduction totals = executor_.run_wavefront(fine_.layout, pass, bytes_, *this);
    // The wavefront fills the halo between its tasks, but not after the last.
    if (norm_scaling == nullptr) fill_halo(executor_, fine_.layout, fine_.x, fine_.fields());
    return totals;
  }

  System<float> fine_;
  AgglomeratedSystem<float> coarse_;
  PointSmoother smoother_;
  Executor& executor_;

 private:
  int bytes_;
};

}  // namespace kiln::detail
