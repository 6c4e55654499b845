#pragma once

#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

/// Of a field's size: far above the error of a steady state, and small enough to leave the equations linear.
constexpr double small_part = 1e-4;

/// A steady state that is being tested, and the arrays for all fields that the test works in.
struct StateUnderTest {
  Equations& equations;
  FieldsView u;
  ConstFieldsView saved;  ///< a copy of the state
  FieldsView work;
  PerField small_change;  ///< by field: that part of its typical value

  /// Raises a field by `even` small changes, and by up to `uneven` more in a pattern that holds every mode.
  void raise(int field, double even, double uneven) const;
  void restore() const;
};

/// The fields that a field's source or walls depend on, also through those of other fields.
unsigned fields_feeding(const Structure& structure, int field);

/// A bound on the rate at which the sources can make a disturbance grow.
///
/// Diffusion never raises the integral of a disturbance's absolute value. So for any positive weights w, the
/// rate is at most the greatest of  (J_jj + sum over i != j of |J_ij| w_i / w_j) / capacity_j,  where J is
/// the Jacobian of the sources at a node. That is zero for an exchange, and for a reaction A + B -> C.
double bound_growth(const StateUnderTest& state);

}  // namespace kiln::detail
