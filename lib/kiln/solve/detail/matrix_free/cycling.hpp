#pragma once

#include "kiln/multigrid/detail/fas/fas_levels.hpp"
#include "kiln/solve/detail/corrector.hpp"

namespace kiln::detail {

/// Fails if the equations were not finite, or a coefficient was more negative than a front explains.
Status judge_finding(const NonlinearGrid& grid, const Finding& finding, double t);

/// A corrector that stores no Jacobian, and works on the problem's own grids.
class JacobianFree : public Corrector {
 public:
  JacobianFree(Equations& equations, const NonlinearGrids::Shape& shape, Arena& arena)
      : Corrector(equations), grids_(equations, shape, arena) {}

  int levels() const override { return grids_.count(); }
  bool is_frugal() const override { return true; }
  double* spare() const override { return grids_.finest().spare; }

 protected:
  /// Hands a solve's arguments to the finest grid.
  NonlinearGrid& pose(const Equation& equation, double* u, const Goal& goal);
  Status judge(const Finding& finding) const;
  /// Fails if an update of the finest grid was not finite, or its last sweep met such a fault.
  Status judge_updates() const;
  Status report_out_of_bounds(int field) const;

  NonlinearGrids grids_;
};

/// Repeats a nonlinear cycle until the residual and the size of the updates show that the goal is met.
class Cycling : public JacobianFree {
 public:
  using JacobianFree::JacobianFree;

  Status solve(const Equation& equation, double* u, const Goal& goal) override;

 protected:
  virtual Status cycle(bool first, const Goal& goal) = 0;

  /// The error left by a cycle is taken as no less than this times its change, however fast the last cycles
  /// were: a mode that converges slowly hides behind the others for a while.
  double distrust_ = 0.25;
};

}  // namespace kiln::detail
