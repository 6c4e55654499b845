#pragma once

#include "kiln/grid/detail/parallel/agglomerated_field.hpp"
#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"

namespace kiln::detail {

/// The full approximation scheme between two grids, for the equation r(u) = 0:
///
///   r_H(w) + tau = 0  with  tau = R r_h(u) - r_H(Q u),  and then  u += P (w - Q u).
///
/// P is linear interpolation. R is its transpose, since residuals are amounts in control volumes. Q is full
/// weighting, which is done again for the correction, so that no copy of Q u is kept.
struct FasTransfer {
  NonlinearGrid& fine;
  NonlinearGrid& coarse;
  Coarsening map;
  AgglomeratedField agglomerated;
  /// The fine defect times `scale`, on its way down. It may lie over all of the coarse grid but `tau`.
  ArrayView<float> defect = {};
  FieldsView tau = {};
  FieldsView history = {};  ///< only where the capacity depends on the fields; otherwise tau covers it
  PerField scale = {};

  /// Gives the coarse grid the fine state, and the plain equation.
  void restrict_state();
  /// The same, with the equation whose residual there is the restricted fine one.
  void restrict_problem();
  /// Adds to the fine iterate what the coarse one has gained. That destroys the coarse one.
  void correct();
  /// The fine iterate becomes the interpolated coarse one.
  void replace();

  // Nested iteration solves for a correction too.
  void restrict_for_start() { restrict_problem(); }
  void start_from_coarse() { correct(); }
};

}  // namespace kiln::detail
