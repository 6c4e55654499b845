#pragma once

#include "kiln/linear/detail/dense.hpp"
#include "kiln/multigrid/detail/cycle.hpp"

namespace kiln::detail {

/// A coarsest grid that is solved exactly.
template <class Real>
class DenseCoarsest final : public Coarsest {
 public:
  DenseCoarsest(const System<Real>& system, Executor& executor, Arena& arena)
      : solver_(system, arena), executor_(executor) {}

  void update() override { solver_.factor(executor_); }
  void solve() override { solver_.solve(executor_); }

 private:
  DenseSolver<Real> solver_;
  Executor& executor_;
};

}  // namespace kiln::detail
