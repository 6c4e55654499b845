#pragma once

#include "kiln/problem/detail/archive.hpp"
#include "kiln/solve/detail/matrix_free/fas_iteration.hpp"
#include "kiln/solve/detail/method_choice.hpp"

namespace kiln::detail {

/// Nonlinear multigrid by the full approximation scheme, down to a grid of a few nodes, where Newton solves.
class Fas final : public FasIteration, public Resumable, private NonlinearSmoother {
 public:
  enum class Smoothing { red_black, chebyshev };

  Fas(Equations& equations, Smoothing smoothing, const MethodChoice& stages, const MultigridOptions& options,
      Arena& arena);

  void forget() override {}
  void prepare_to_save(Arena& arena) override { last_newton_->prepare_to_save(arena); }
  void resume() override { last_newton_->resume(); }
  void transfer(Archive& archive) override { last_newton_->transfer(archive); }
  std::string describe() const;

 private:
  Status cycle(bool first, const StopCriteria& criteria) override;
  void smooth(NonlinearGrid& grid) override;

  Smoothing smoothing_;
  MultigridOptions options_;
  const char* robust_reason_;
  int sweeps_;
  Levels levels_;
  Resumable* last_newton_;  ///< on the last grid
  Status failure_;          ///< on the last grid, in the present cycle
};

/// Solves the equation of a cycle's last grid. Only its launches are counted.
Status solve_uncounted(NonlinearSolver& newton, NonlinearGrid& grid, const StopCriteria& criteria);

}  // namespace kiln::detail
