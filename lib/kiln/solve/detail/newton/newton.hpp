#pragma once

#include "kiln/solve/detail/newton/contraction.hpp"
#include "kiln/solve/detail/newton/update.hpp"
#include "kiln/solve/detail/nonlinear_solver.hpp"

namespace kiln::detail {

/// Damped, inexact, modified Newton: the Jacobian is kept, across solves too, while it converges well.
class Newton final : public NonlinearSolver {
 public:
  Newton(Equations& equations, const MultigridConfig& config, Arena& arena);

  void forget() override {
    outdated_ = true;
    contraction_.forget();
  }
  /// Forgets its scales and estimates too, so that what follows does not depend on what came before.
  void reset();
  Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) override;
  int levels() const override { return system_.levels(); }

  std::optional<FieldsView> lent_history() const override {
    return equations_.structure().linear ? std::nullopt : std::optional(backup_);
  }

  FieldsView lend(int number) override;

  void prepare_to_save(Arena& arena) override { system_.prepare_to_save(arena); }
  void transfer(Archive& archive) override;
  void resume() override { system_.resume(); }

 private:
  class Iteration;

  NewtonSystem system_;
  FieldsView backup_;  ///< the iterate before the last correction; only if it may have to be taken back
  Equation linearised_at_;
  Contraction contraction_;
  bool outdated_ = true;
  double last_first_correction_ = 1;
};

}  // namespace kiln::detail
