#pragma once

#include <deque>

#include "kiln/multigrid/detail/coarse_problem.hpp"
#include "kiln/multigrid/detail/tau/tau_levels.hpp"
#include "kiln/solve/detail/newton/newton.hpp"

namespace kiln::detail {

/// Bernert, Jung and Ruede's method for a steady state: from an exact solve on the coarsest grid upwards, a
/// set number of FAS cycles on each grid. Only the finest grid of a cycle extrapolates.
class FullMultigrid final : public NonlinearSolver {
 public:
  FullMultigrid(Equations& equations, const TauOptions& options, bool extrapolates, Arena& arena);

  void forget() override {}
  /// Success carries a note if the last grids did not converge at the order.
  Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) override;
  int levels() const override { return static_cast<int>(grids_.size()); }
  bool has_fixed_work() const override { return true; }
  std::string describe() const override;

 private:
  void solve_coarsest();
  Status judge(double gain, double gain_before);

  TauOptions options_;
  bool extrapolates_;
  std::deque<CoarseProblem> problems_;
  std::deque<TauGrid> grids_;
  std::deque<TauTransfer> transfers_;
  std::deque<Levels> stages_;  ///< by their finest grid
  std::optional<Newton> newton_;
  Status failure_;  ///< on the coarsest grid
};

}  // namespace kiln::detail
