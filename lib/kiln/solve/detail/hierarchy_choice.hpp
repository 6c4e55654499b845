#pragma once

#include "kiln/multigrid/options.hpp"
#include "kiln/problem/detail/coefficient_stats.hpp"

namespace kiln::detail {

/// The hierarchy that is fastest on a problem, by the measurements in docs/convergence.md.
struct HierarchyChoice {
  Hierarchy hierarchy = Hierarchy::geometric;
  const char* reason = nullptr;  ///< why it is not the geometric one
  /// Plain geometric cycles would converge slowly, or not for sure.
  bool wants_krylov = false;
  /// Couplings may jump far enough for Islands.
  bool may_have_islands = false;

  /// Takes this hierarchy, unless a heavier one is needed already.
  void require(Hierarchy least, const char* why);
};

/// `can_shorten_steps`: a hard solve can be made easy by a shorter step.
HierarchyChoice choose_hierarchy(const CoefficientStats& stats, const Domain& domain, bool can_shorten_steps);

/// A field's coupling along each direction, relative to its strongest. All zero if it does not diffuse.
std::array<double, 3> coupling_strengths(const FieldStats& field, const Domain& domain);

}  // namespace kiln::detail
