#pragma once

#include "kiln/linear/detail/system.hpp"
#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

/// The equation b - A u = 0 of a stored system, as a problem of one field.
class StoredOperator final : public Operator {
 public:
  StoredOperator(const System<double>& system, Arena& arena);

  /// Sets x at the nodes whose rows couple to nothing, and fills its halo. Call it before a solve.
  void solve_fixed_rows(Executor& executor);

  Reduction run(Executor& executor, const ResidualJob& job, const Box& box) const override;
  Reduction run(Executor& executor, const JacobianJob& job, const Box& box) const override;
  // It has no terms to sweep, sample or survey.
  Reduction run(Executor& /*executor*/, const SweepJob& /*job*/, const Box& /*box*/) const override {
    return {};
  }
  Reduction run(Executor& /*executor*/, const StageJob& /*job*/, const Box& /*box*/) const override {
    return {};
  }
  Reduction run(Executor& /*executor*/, const StorageBlendJob& /*job*/, const Box& /*box*/) const override {
    return {};
  }
  Reduction run(Executor& /*executor*/, const SampleJob& /*job*/, const Box& /*box*/) const override {
    return {};
  }
  Reduction run(Executor& /*executor*/, const ShapeJob& /*job*/, const Box& /*box*/) const override {
    return {};
  }
  Reduction run(Executor& /*executor*/, const StatsJob& /*job*/, const Box& /*box*/) const override {
    return {};
  }

 private:
  System<double> system_;
  ArrayView<float> fixed_;  ///< 1 at those nodes
};

}  // namespace kiln::detail
