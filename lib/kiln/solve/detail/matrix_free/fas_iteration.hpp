#pragma once

#include "kiln/multigrid/detail/fas/fas_levels.hpp"
#include "kiln/solve/detail/nonlinear_solver.hpp"

namespace kiln::detail {

/// Fails if the equations were not finite, or a coefficient was more negative than a front explains.
Status judge_fault(const NonlinearGrid& grid, const NodeFault& fault, double t);

/// A solver that stores no Jacobian, and works on the problem's own grids.
class JacobianFree : public NonlinearSolver {
 public:
  JacobianFree(Equations& equations, const NonlinearGrids::Shape& shape, Arena& arena)
      : NonlinearSolver(equations), grids_(equations, shape, arena) {}

  int levels() const override { return grids_.count(); }
  bool is_low_storage() const override { return true; }
  FieldsView spare() const override { return grids_.finest().spare; }

 protected:
  /// Hands a solve's arguments to the finest grid.
  NonlinearGrid& pose(const Equation& equation, double* u, const StopCriteria& criteria);
  Status judge(const NodeFault& fault) const;
  /// Fails if an update of the finest grid was not finite, or its last sweep met such a fault.
  Status judge_updates() const;
  Status report_out_of_bounds(int field) const;

  NonlinearGrids grids_;
};

/// Repeats a nonlinear cycle until the residual and the size of the updates show that the goal is met.
class FasIteration : public JacobianFree {
 public:
  using JacobianFree::JacobianFree;

  Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) override;

 protected:
  virtual Status cycle(bool first, const StopCriteria& criteria) = 0;

  /// The error left by a cycle is taken as no less than this times its change, however fast the last cycles
  /// were: a mode that converges slowly hides behind the others for a while.
  double error_safety_factor_ = 0.25;
};

}  // namespace kiln::detail
