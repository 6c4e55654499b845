#pragma once

#include "kiln/solve/detail/newton/newton_system.hpp"
#include "kiln/solve/detail/nonlinear_solver.hpp"
#include "kiln/solve/options.hpp"

namespace kiln::detail {

/// A given number of undamped Newton iterations of a given number of cycles, with the Jacobian of the guess.
class FixedNewton final : public NonlinearSolver {
 public:
  FixedNewton(Equations& equations, const MultigridConfig& config, const FixedWork& work, Arena& arena)
      : NonlinearSolver(equations), system_(equations, config, arena), work_(work) {}

  void forget() override { shift_ = NAN; }
  Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) override;
  int levels() const override { return system_.levels(); }
  bool has_fixed_work() const override { return true; }

  void prepare_to_save(Arena& arena) override { system_.prepare_to_save(arena); }
  void transfer(Archive& archive) override;
  void resume() override { system_.resume(); }

 private:
  bool jacobian_is_exact(double shift) const;

  NewtonSystem system_;
  FixedWork work_;
  double shift_ = NAN;  ///< of the stored Jacobian
};

}  // namespace kiln::detail
