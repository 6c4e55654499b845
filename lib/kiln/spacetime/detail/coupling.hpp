#pragma once
// All that joins the time levels of one grid. Everything else on a grid treats them apart.

#include "kiln/spacetime/detail/window_grid.hpp"

namespace kiln::detail {

/// Sets a field's known side at some levels from the two levels before each. A periodic window is closed
/// first, if `closes`.
void form_known(const WindowGrid& grid, int field, const Steps& steps, bool closes = true);

/// Copies the last two levels to the past.
void close_period(const WindowGrid& grid);

/// Solves the linearised equations along the time line of each node of a colour, and adds the result to `u`.
/// It takes residual / diagonal in `defect`, the `diagonal`, and for a field with a capacity or a storage the
/// `inertia`. Finds the sums of a SweepJob.
Reduction solve_time_lines(const WindowGrid& grid, int field, const Box& box, int colour);

inline bool has_own_inertia(const FieldForm& form) {
  return form[Term::capacity].present || form[Term::storage].present;
}

}  // namespace kiln::detail
