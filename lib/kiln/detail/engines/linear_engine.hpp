#pragma once

#include <memory>
#include <optional>

#include "kiln/core/status.hpp"
#include "kiln/grid/detail/domain.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln/linear/detail/system.hpp"
#include "kiln/linear_options.hpp"
#include "kiln/plan.hpp"

namespace kiln::detail {

struct StencilTarget {
  System<double> system;
  int axis_of[3];
};

/// The solver behind kiln::LinearSolver: the pipeline's own Newton stage, on a stored matrix.
class LinearEngine {
 public:
  LinearEngine(const Domain& domain, const LinearOptions& options,
               const std::optional<ExecutionSpace>& space = {});
  LinearEngine(LinearEngine&&) noexcept;
  LinearEngine& operator=(LinearEngine&&) noexcept;
  ~LinearEngine();

  static Plan plan(const Domain& domain, const LinearOptions& options);

  StencilTarget target() const;
  /// Runs the task that fills the target's matrix.
  void assemble(const Task& task);
  /// `result` is the data of `x`.
  Status solve(const Strided& b, const Strided& x, double* result);

  const Plan& plan() const;
  const Counters& counters() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace kiln::detail
