#pragma once

#include "kiln/multigrid/detail/fas/fas_levels.hpp"
#include "kiln/solve/detail/matrix_free/cycle_loop.hpp"

namespace kiln::detail {

/// A solver that stores no Jacobian, and repeats a nonlinear cycle on the problem's own grids.
class FasIteration : public NonlinearSolver, protected CycleLoop {
 public:
  FasIteration(Equations& equations, const NonlinearGrids::Shape& shape, Arena& arena)
      : NonlinearSolver(equations), grids_(equations, shape, arena) {}

  Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) override;
  int levels() const override { return grids_.count(); }
  bool is_low_storage() const override { return true; }
  FieldsView spare() const override { return grids_.finest().spare; }

 protected:
  /// Hands a solve's arguments to the finest grid.
  void pose(const Equation& equation, const FieldsView& u, const StopCriteria& criteria);
  /// It may set `failure_`.
  virtual void cycle(bool first, const StopCriteria& criteria) = 0;

  NonlinearGrids grids_;

 private:
  Residual take_residual() override {
    return equations_.residual(grids_.finest().equation, grids_.finest().u);
  }
  void advance(const StopCriteria& criteria, Residual& residual) override;
  Status explain_failure(const CycleProgress& progress, const Residual& residual) override;
};

}  // namespace kiln::detail
