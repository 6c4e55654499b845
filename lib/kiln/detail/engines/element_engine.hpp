#pragma once

#include <memory>

#include "kiln/core/status.hpp"
#include "kiln/elements/detail/functional.hpp"
#include "kiln/plan.hpp"

namespace kiln::detail {

/// All of ElementSolver that does not depend on the problem's type.
class ElementEngine {
 public:
  /// Throws Error.
  ElementEngine(std::unique_ptr<elements::Form> form, const elements::MeshPlan& mesh_plan);
  ElementEngine(ElementEngine&&) noexcept;
  ElementEngine& operator=(ElementEngine&&) noexcept;
  ~ElementEngine();

  static Plan plan(const elements::Form& form, const elements::MeshPlan& mesh_plan);

  Status solve();

  const Plan& plan() const;
  const Counters& counters() const;
  const elements::MeshLevels& levels_data() const;
  const elements::Evaluation& state() const;
  /// At the nodes of the finest mesh, in device memory.
  const double* solution() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace kiln::detail
