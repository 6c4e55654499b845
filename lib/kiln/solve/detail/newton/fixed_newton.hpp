#pragma once

#include "kiln/solve/detail/corrector.hpp"
#include "kiln/solve/detail/newton/linearised.hpp"
#include "kiln/solve/options.hpp"

namespace kiln::detail {

/// A given number of undamped Newton iterations of a given number of cycles, with the Jacobian of the guess.
class FixedNewton final : public Corrector, public Resumable {
 public:
  FixedNewton(Equations& equations, const Recipe& recipe, const FixedWork& work, Arena& arena)
      : Corrector(equations), linearised_(equations, recipe, arena), work_(work) {}

  void forget() override { shift_ = NAN; }
  Status solve(const Equation& equation, double* u, const Goal& goal) override;
  int levels() const override { return linearised_.levels(); }
  bool has_fixed_work() const override { return true; }

  void prepare_to_save(Arena& arena) override { linearised_.prepare_to_save(arena); }
  void transfer(Archive& archive) override;
  void resume() override { linearised_.resume(); }

 private:
  bool jacobian_is_exact(double shift) const;

  Linearised linearised_;
  FixedWork work_;
  double shift_ = NAN;  ///< of the stored Jacobian
};

}  // namespace kiln::detail
