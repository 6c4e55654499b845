#pragma once

#include "kiln/solve/detail/corrector.hpp"
#include "kiln/solve/detail/newton/update.hpp"

namespace kiln::detail {

/// Damped, inexact, modified Newton: the Jacobian is kept, across solves too, while it converges well.
class Newton final : public Corrector, public Resumable {
 public:
  Newton(Equations& equations, const Recipe& recipe, Arena& arena);

  void forget() override { outdated_ = true; }
  /// Forgets its scales and estimates too, so that what follows does not depend on what came before.
  void reset();
  Status solve(const Equation& equation, double* u, const Goal& goal) override;
  int levels() const override { return linearised_.levels(); }

  std::optional<double*> lent_history() const override {
    return equations_.structure().linear ? std::nullopt : std::optional(backup_);
  }

  void prepare_to_save(Arena& arena) override { linearised_.prepare_to_save(arena); }
  void transfer(Archive& archive) override;
  void resume() override { linearised_.resume(); }

 private:
  class Iteration;

  Linearised linearised_;
  double* backup_;  ///< the iterate before the last correction; only if it may have to be taken back
  Equation linearised_at_;
  bool outdated_ = true;
  double last_first_correction_ = 1;
};

}  // namespace kiln::detail
