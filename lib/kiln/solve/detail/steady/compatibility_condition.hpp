#pragma once

#include <optional>

#include "kiln/multigrid/detail/tau/tau_term.hpp"

namespace kiln::detail {

/// Whether a field only diffuses, with given sources and inflows and no value wall.
bool is_closed(const CoefficientStats& stats, int field);

/// Such a field has a steady state only if those add up to zero. On a grid they miss zero by the error of the
/// quadrature. This tells that error from a true imbalance, by summing again on a grid twice as fine, and
/// takes it off the source.
class CompatibilityCondition {
 public:
  CompatibilityCondition(Equations& equations, Arena& arena);

  /// Fails if there is no steady state. Success may carry a note on what was taken off.
  Status enforce(const ConstFieldsView& u, double tolerance);
  /// Shifts each such field so that it holds what it held `before`, as the equations say it must.
  void conserve(const FieldsView& u, const ConstFieldsView& before);
  /// The same to fourth order, given each field's TauTerm::content.
  void conserve(const FieldsView& u, TauTerm& tau, const PerField& contents);

 private:
  bool is_closed(int field) const { return detail::is_closed(equations_.stats(), field); }
  bool is_error_of_grid(int field, const Reduction& inflows, const ConstFieldsView& u) const;
  template <class Gain>
  void remove_gain(const FieldsView& u, const Gain& gain_of);

  Equations& equations_;
  bool is_needed_ = false;
  std::optional<GridMetrics> finer_;
  double volume_ = 0;
};

}  // namespace kiln::detail
