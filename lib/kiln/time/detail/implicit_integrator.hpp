#pragma once

#include "kiln/time/detail/time_integrator.hpp"

namespace kiln::detail {

/// Steps by BDF or the trapezoidal rule, each of which is one Equation for a nonlinear solver.
class ImplicitIntegrator final : public TimeIntegrator {
 public:
  ImplicitIntegrator(Equations& equations, NonlinearSolver& solver, FieldsView u, const TimeOptions& options,
                     double residual_reduction, Arena& arena);

  int levels() const override { return solver_.levels(); }
  void transfer(Archive& archive) override;
  void resume() override { solver_.resume(); }

 private:
  static Storage storage_for(const Equations& equations, const NonlinearSolver& solver,
                             const TimeOptions& options);

  Status attempt(const Step& step) override;
  Status make_consistent(const Step& step, double shift) override;
  bool can_retry() const override { return !solver_.has_fixed_work(); }
  void forget_steps() override { solver_.forget(); }
  FieldsView spare() const override { return solver_.spare(); }

  Status form_equation(const Step& step, bool trapezoidal, Equation& equation);
  void complete_known_side(const Step& step, bool trapezoidal, Equation& equation);

  NonlinearSolver& solver_;
};

}  // namespace kiln::detail
