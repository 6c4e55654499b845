#pragma once

#include "kiln/solve/detail/nonlinear_solver.hpp"
#include "kiln/solve/detail/steady/growth_bound.hpp"

namespace kiln::detail {

/// Follows a small disturbance of a steady state in time. Returns the field in which it grows most, or -1 if
/// it does not grow. Steps begin short enough for growth at `fastest_rate`, and lengthen for as long as the
/// disturbance changes little in one, until they suit `slowest_rate`.
int follow_disturbance(const StateUnderTest& state, NonlinearSolver& solver, double fastest_rate,
                       double slowest_rate);

}  // namespace kiln::detail
