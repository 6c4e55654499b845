#pragma once

#include "kiln/grid/detail/transfer/resampler.hpp"
#include "kiln/multigrid/detail/coarse_problem.hpp"

namespace kiln::detail {

/// The largest size of a field's tau term off the walls, per volume.
struct TauSize {
  double last = 0;
  double peak = 0;  ///< over the calls of `note_peak`
};

/// What raises the equations to fourth order: minus their truncation error.
///
/// Per volume, the differences are L_h u = L u + h^2 c + O(h^4), so at the nodes of a grid of half the cells
/// (L_h u - L_2h u) / 3 = -h^2 c. Cubics take that to all nodes. What is evaluated at a node alone (storage,
/// forcing, a source without gradients) has no such error, and is left out.
///
/// The half cell at a flux wall has that error too, and beside it one of h^2 b in its flux, so h^2 b / V per
/// volume. What the wall's difference has beyond the extrapolated interior is then h^2 b (1/V_h - 4/V_2h) /
/// 3, which gives b.
class TauTerm final : public DefectCorrection {
 public:
  TauTerm(Equations& equations, Arena& arena);

  ConstFieldsView update(const Equation& equation, ConstFieldsView u, bool seeks_root) override;
  /// From now on the term of this field adds up to zero.
  void keep_balance(int field) { balanced_ |= 1U << field; }

  TauSize size(int field) const { return sizes_[field]; }
  void note_peak();

  /// The integral of a field to fourth order, and the same of its product with the capacity.
  double integral(int field, const ConstFieldsView& u);
  double content(int field, const ConstFieldsView& u);
  /// An array for all fields that is idle between solves.
  FieldsView spare() const { return term_; }

 private:
  void inject(const ConstFieldsView& u);
  void damp_walls(int field, Equation equation, const ConstFieldsView& u);

  Equations& fine_;
  CoarseProblem halved_;
  Equations& coarse_ = halved_.equations;
  FieldsView term_;
  FieldsView state_;  ///< on the coarse grid: the injected state, and then the term
  FieldsView rows_;   ///< the coarse grid's differences
  FieldsView scratch_;
  Resampler injection_, interpolation_;
  unsigned balanced_ = 0;
  std::array<TauSize, max_fields> sizes_ = {};
};

/// Adds to a failure that a rough solution may have caused that order 4 needs a smooth one.
Status blame_roughness(const Status& status);

}  // namespace kiln::detail
