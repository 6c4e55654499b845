#pragma once

#include "kiln/solve/detail/method_choice.hpp"
#include "kiln/solve/detail/nonlinear_solver.hpp"
#include "kiln/solve/detail/steady/compatibility_condition.hpp"
#include "kiln/solve/detail/steady/stability.hpp"

namespace kiln::detail {

/// Finds a steady state: by Newton, and where that fails, by backward Euler steps of growing length.
///
/// A problem whose level floats takes such steps from the start. They make its matrix regular, and keep
/// whatever the equations conserve at its initial value. So does one with pieces that are cut off, unless
/// those are at rest and can be left out.
///
/// With a tau term it finds the solution of second order first, and goes on from there.
class SteadySolver {
 public:
  SteadySolver(Equations& equations, NonlinearSolver& solver, const MethodChoice& choice, double tolerance,
               TauTerm* tau, Arena& arena);

  Status solve(const FieldsView& u);
  /// A success whose message, if it has one, casts doubt on the last state that was found.
  const Status& doubt() const { return doubt_; }

 private:
  Status find(const FieldsView& u, double reduction);
  Status find_by_newton(const Equation& equation, const FieldsView& u, double reduction);
  Status settle_pieces(const FieldsView& u, double reduction);
  Status march(const FieldsView& u);

  bool has_settled(const Residual& residual, const PerField& change, const PerField& size, double fall,
                   double step) const;
  Status blame_method(const Status& failure) const;
  Status report_drift(const ConstFieldsView& u, const char* how);

  Equations& equations_;
  NonlinearSolver& solver_;
  TauTerm* tau_;  ///< may be null
  CompatibilityCondition compatibility_;
  StabilityTest stability_;
  bool always_floats_;
  bool floating_;  ///< in this solve
  double slowest_rate_;
  const char* robust_reason_;
  double tolerance_;
  FieldsView start_;  ///< of a pseudo-time step; null if none can be needed
  FieldsView known_;  ///< Equation::history in such a step: the same array, unless both are needed
  FieldsView work_;   ///< for the test of stability
  PerField reference_ = {};
  Status doubt_;
};

}  // namespace kiln::detail
