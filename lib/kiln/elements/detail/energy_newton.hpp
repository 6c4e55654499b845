#pragma once

#include "kiln/elements/detail/functional.hpp"
#include "kiln/elements/detail/mesh_multigrid.hpp"

namespace kiln::detail::elements {

/// Newton's method, kept going downhill: the matrix is shifted until it is definite, and the step is
/// shortened until the energy falls. Without an energy only its slope along the step is watched.
class EnergyNewton {
 public:
  EnergyNewton(const MeshPlan& mesh_plan, const Form& form, Executor& executor, Arena& arena);

  /// After a failure the solution is the last iterate that was accepted.
  Status solve();

  const MeshLevels& meshes() const { return meshes_; }
  ConstFieldsView solution() const { return u_; }
  const Evaluation& state() const { return state_; }

 private:
  Evaluation evaluate_at(const ConstFieldsView& u, double shift = 0);
  void extend_boundary_values();
  Status find_stationary_point();
  /// Solves for the step, raising the shift as needed. False if none helps.
  bool find_step(double reduction);
  /// Moves along the step, and returns how far; 0 if there was no way down.
  double search(bool tiny);
  /// Tells whether the shifted matrix is definite.
  MeshMultigrid::Outcome solve_for_noise(double shift);
  /// Makes the step a direction of least curvature. Returns the shift that made the matrix definite.
  double find_flattest_direction();
  /// Moves to a lower energy along the step or against it, if there is one.
  bool escape();
  Status report_flaw();
  Status give_up(Cause cause, const char* why) const;

  const Form& form_;
  Executor& executor_;
  MeshLevels meshes_;
  MeshMultigrid multigrid_;
  double tolerance_, volume_, diameter_;
  FieldsView u_, trial_, step_;
  Evaluation state_;
  double shift_ = 0;
  double first_residual_ = 0;
  double first_size_ = 0;
  bool started_ = false;
};

}  // namespace kiln::detail::elements
