#pragma once

#include <memory>

#include "kiln/multigrid/detail/tau/tau_term.hpp"
#include "kiln/solve/detail/nonlinear_solver.hpp"

namespace kiln::detail {

/// Solves equations that use quantities q of their own solution. Another solver finds u(q) at fixed q, and
/// Broyden's method on  measured(u(q)) - q = 0  finds the few q, so the grid's matrix stays as it is.
class CoupledSolver final : public NonlinearSolver {
 public:
  CoupledSolver(Equations& equations, std::unique_ptr<NonlinearSolver> inner, Arena& arena);

  void set_tau(TauTerm* tau) { tau_ = tau; }
  /// Finds the quantities of a state that stays as it is, but for the given values that depend on them.
  void settle(double t, const FieldsView& u, const LastStep& step);

  /// It begins with the equations' own quantities, and after a failure leaves them so.
  Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) override;
  void forget() override;
  int levels() const override { return inner_->levels(); }
  bool is_low_storage() const override { return inner_->is_low_storage(); }
  FieldsView spare() const override { return inner_->spare(); }
  std::string describe() const override { return inner_->describe(); }
  void prepare_to_save(Arena& arena) override { inner_->prepare_to_save(arena); }
  void transfer(Archive& archive) override;
  void resume() override { inner_->resume(); }

 private:
  Status iterate(const Equation& equation, const FieldsView& u, StopCriteria criteria);
  Status solve_at(const CoupledValues& values, const Equation& equation, const FieldsView& u,
                  const StopCriteria& criteria);
  Status search_line(const CoupledValues& from, const CoupledValues& before, const Equation& equation,
                     const FieldsView& u, const StopCriteria& criteria, CoupledValues& move,
                     CoupledValues& left);
  /// What the state gives, less what the equations use.
  CoupledValues mismatch(double t, const ConstFieldsView& u, const LastStep* step);
  CoupledValues correction(const CoupledValues& mismatch) const;
  void learn(const CoupledValues& move, const CoupledValues& before, const CoupledValues& after);
  void forget_inverse();
  double norm(const CoupledValues& values) const;
  double change_since_previous(const ConstFieldsView& u, const StopCriteria& criteria);

  std::unique_ptr<NonlinearSolver> inner_;
  int count_;
  TauTerm* tau_ = nullptr;
  FieldsView previous_;
  /// An estimate of minus the inverse of the mismatch's Jacobian, which is kept from step to step.
  std::array<CoupledValues, max_quantities> inverse_ = {};
  /// The largest that each quantity has had in a solution; and that or its size in the present iterate. An
  /// earlier iterate may have been far too large.
  CoupledValues known_sizes_ = {}, sizes_ = {};
};

}  // namespace kiln::detail
