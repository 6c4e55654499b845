#pragma once

#include "kiln/solve/detail/matrix_free/fas_iteration.hpp"
#include "kiln/solve/detail/method_choice.hpp"
#include "kiln/solve/detail/newton/newton.hpp"

namespace kiln::detail {

/// Nonlinear multigrid by the full approximation scheme, down to a grid of a few nodes, where Newton solves.
class Fas final : public FasIteration {
 public:
  enum class Smoothing { red_black, chebyshev };

  Fas(Equations& equations, Smoothing smoothing, const MethodChoice& stages, const MultigridOptions& options,
      Arena& arena);

  void forget() override {}
  void prepare_to_save(Arena& arena) override { newton_.prepare_to_save(arena); }
  void resume() override { newton_.resume(); }
  void transfer(Archive& archive) override { newton_.transfer(archive); }
  std::string describe() const override;

 private:
  void cycle(bool first, const StopCriteria& criteria) override;
  void smooth(NonlinearGrid& grid);
  void solve_last_grid();

  Smoothing smoothing_;
  MultigridOptions options_;
  const char* robust_reason_;
  int sweeps_;
  Levels levels_;
  Newton newton_;  ///< on the last grid
};

/// Solves the equation of a cycle's last grid. Only its launches are counted.
Status solve_uncounted(NonlinearSolver& newton, NonlinearGrid& grid, const StopCriteria& criteria);

}  // namespace kiln::detail
