#pragma once

#include <memory>

#include "kiln/detail/engines/planned.hpp"
#include "kiln/elements/detail/energy_newton.hpp"

namespace kiln::detail {

/// All of ElementSolver that does not depend on the problem's type.
class ElementEngine {
 public:
  /// Throws Error.
  ElementEngine(std::unique_ptr<elements::Form> form, const elements::MeshPlan& mesh_plan,
                const std::optional<ExecutionSpace>& space = {});

  static Plan plan(const elements::Form& form, const elements::MeshPlan& mesh_plan);

  Status solve() { return built_->state.solve(); }

  const Plan& plan() const { return built_->plan; }
  const Counters& counters() const { return built_->executor.counters(); }
  const elements::MeshLevels& meshes() const { return built_->state.meshes(); }
  const elements::Evaluation& state() const { return built_->state.state(); }
  /// At the nodes of the finest mesh.
  ConstFieldsView solution() const { return built_->state.solution(); }

 private:
  std::unique_ptr<elements::Form> form_;
  std::unique_ptr<Planned<elements::EnergyNewton>> built_;
};

}  // namespace kiln::detail
