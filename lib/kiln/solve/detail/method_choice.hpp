#pragma once
// What `automatic` means: the stages that a problem's coefficients call for.

#include <string>

#include "kiln/multigrid/detail/multigrid_config.hpp"
#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

struct MethodChoice {
  MultigridConfig multigrid;
  /// Nothing fixes the level of some field, so its steady equations may be singular.
  bool floating = false;
  /// Why point smoothing may converge slowly, or null.
  const char* robust_reason = nullptr;
  /// The rate at which the slowest mode decays, roughly.
  double slowest_rate = 1;
  std::string description;
};

/// `can_shorten_steps`: a hard solve can be made easy by a shorter step, and so needs less in reserve.
MethodChoice choose_method(const CoefficientStats& stats, const Domain& domain,
                           const MultigridOptions& options, bool can_shorten_steps);

/// For Newton's method on the coarsest grid of a nonlinear cycle.
MultigridConfig coarsest_config(const Equations& equations);

bool is_nonlinear_diffusion(const FieldForm& form);

/// Whether a wall or a loss term fixes the level of a field.
bool is_anchored(const CoefficientStats& stats, const Domain& domain, int field);

}  // namespace kiln::detail
