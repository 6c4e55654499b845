#pragma once
// Whether a small disturbance of a steady state grows: a bound on its rate, and the disturbance followed in
// time.

#include "kiln/solve/detail/nonlinear_solver.hpp"

namespace kiln::detail {

/// Raises a field's free nodes by `even`, and by up to `uneven` more in a pattern that holds every mode.
void raise_field(Equations& equations, const FieldsView& u, int field, double even, double uneven = 0);

/// Of a field's size: far above the error of a steady state, and small enough to leave the equations linear.
constexpr double small_part = 1e-4;

/// A steady state that is being tested, and the arrays for all fields that the test works in.
struct StateUnderTest {
  Equations& equations;
  FieldsView u;
  ConstFieldsView saved;  ///< a copy of the state
  FieldsView work;
  PerField small_change;  ///< by field: that part of its typical value

  /// As `raise_field`, in small changes.
  void raise(int field, double even, double uneven) const;
  void restore() const { equations.restore(0, saved, u); }
};

/// The fields that a field's source or walls depend on, also through those of other fields.
unsigned fields_feeding(const Structure& structure, int field);

/// A bound on the rate at which the sources can make a disturbance grow.
///
/// Diffusion never raises the integral of a disturbance's absolute value. So for any positive weights w, the
/// rate is at most the greatest of  (J_jj + sum over i != j of |J_ij| w_i / w_j) / capacity_j,  where J is
/// the Jacobian of the sources at a node. That is zero for an exchange, and for a reaction A + B -> C.
double bound_growth(const StateUnderTest& state);

/// In place of a growing field's number: none grows, or a solve of the test has failed.
constexpr int none_grows = -1, growth_unknown = -2;

/// Follows a small disturbance of a steady state in time. Returns the field in which it grows most. Steps
/// begin short enough for growth at `fastest_rate`, and lengthen for as long as the disturbance changes
/// little in one, until they suit `slowest_rate`.
int follow_disturbance(const StateUnderTest& state, NonlinearSolver& solver, double fastest_rate,
                       double slowest_rate);

}  // namespace kiln::detail
