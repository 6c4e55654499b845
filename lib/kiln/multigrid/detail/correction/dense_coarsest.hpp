#pragma once

#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/linear/detail/dense.hpp"
#include "kiln/multigrid/detail/cycle.hpp"

namespace kiln::detail {

/// A coarsest grid that is solved exactly.
template <class Real>
class DenseCoarsest final : public Coarsest {
 public:
  DenseCoarsest(const System<Real>& system, Executor& executor, Arena& arena)
      : system_(system), solver_(system, arena), executor_(executor) {}

  void update() override {
    // A symmetric matrix has some of its entries at the ghosts.
    const StencilShape& shape = system_.shape;
    if (shape.pattern.symmetric) fill_halo(executor_, shape.stored, system_.matrix, shape.planes());
    solver_.factor(executor_);
  }
  void solve() override {
    solver_.solve(executor_);
    fill_halo(executor_, system_.layout, system_.x, system_.fields());
  }

 private:
  System<Real> system_;
  DenseSolver<Real> solver_;
  Executor& executor_;
};

}  // namespace kiln::detail
