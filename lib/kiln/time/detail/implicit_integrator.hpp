#pragma once

#include "kiln/time/detail/explicit_corrector.hpp"
#include "kiln/time/detail/time_integrator.hpp"

namespace kiln::detail {

/// Steps by BDF or the trapezoidal rule, each of which is one Equation for a nonlinear solver. Where
/// up to `most_stages` explicit stages can take that solver's place, they do.
class ImplicitIntegrator final : public TimeIntegrator {
 public:
  ImplicitIntegrator(Equations& equations, NonlinearSolver& solver, FieldsView u, const TimeOptions& options,
                     double residual_reduction, int most_stages, Arena& arena);

  int levels() const override { return solver_.levels(); }
  void transfer(Archive& archive) override;
  void resume() override { solver_.resume(); }

 private:
  static Storage storage_for(const Equations& equations, const NonlinearSolver& solver,
                             const TimeOptions& options);

  Status attempt(const Step& step) override;
  Status make_consistent(const Step& step, double shift) override;
  bool can_retry() const override { return !solver_.has_fixed_work(); }
  void forget_steps() override;
  bool note_accepted() override;
  FieldsView spare() const override { return solver_.spare(); }

  bool attempt_explicitly(const Step& step, const Equation& equation);
  Status form_equation(const Step& step, bool trapezoidal, Equation& equation);
  void complete_known_side(const Step& step, bool trapezoidal, Equation& equation);

  NonlinearSolver& solver_;
  std::optional<ExplicitCorrector> corrector_;
  bool is_explicit_ = false;  ///< the last attempt
};

}  // namespace kiln::detail
