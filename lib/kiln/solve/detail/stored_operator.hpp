#pragma once

#include "kiln/linear/detail/system.hpp"
#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

/// The equation b - A u = 0 of a stored system, as a problem of one field.
class StoredOperator final : public Operator {
 public:
  explicit StoredOperator(const System<double>& system);

  Tally run(Executor& executor, const ResidualJob& job, const Box& box) const override;
  Tally run(Executor& executor, const JacobianJob& job, const Box& box) const override;
  // It has no terms to sweep, sample or survey.
  Tally run(Executor& /*executor*/, const SweepJob& /*job*/, const Box& /*box*/) const override { return {}; }
  Tally run(Executor& /*executor*/, const SampleJob& /*job*/, const Box& /*box*/) const override {
    return {};
  }
  Tally run(Executor& /*executor*/, const SurveyJob& /*job*/, const Box& /*box*/) const override {
    return {};
  }

 private:
  System<double> system_;
};

}  // namespace kiln::detail
