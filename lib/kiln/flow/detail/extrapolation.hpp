#pragma once

#include "kiln/flow/detail/fields.hpp"
#include "kiln/flow/detail/staggered.hpp"

namespace kiln::detail::flow {

/// Tau-extrapolation as a defect correction. The truncation error on cells twice as wide is four times as
/// large, so a third of the difference between the two defects of one state is that of the fine grid.
class Extrapolation {
 public:
  /// Throws Error unless the grid can be halved.
  static void check(const Cells& cells);

  Extrapolation(Staggered& fine, double viscosity, Arena& arena);

  void set_force(const FieldsView& force) { force_down_.apply(force, coarse_.rhs); }
  /// Adds the truncation error to the fine grid's central defect.
  void correct_defect();

 private:
  Staggered& fine_;
  Staggered coarse_;  ///< its right-hand side is the force
  Transfer state_down_, force_down_, defect_down_, up_;
};

}  // namespace kiln::detail::flow
