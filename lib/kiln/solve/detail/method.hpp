#pragma once
// What `automatic` means: the stages that a survey of the problem calls for.

#include <string>

#include "kiln/multigrid/detail/recipe.hpp"
#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

struct Stages {
  Recipe recipe;
  /// Nothing fixes the level of some field, so its steady equations may be singular.
  bool floating = false;
  /// Why point smoothing may converge slowly, or null.
  const char* hardship = nullptr;
  /// The rate at which the slowest mode decays, roughly.
  double slowest_rate = 1;
  std::string description;
};

/// `can_shorten_steps`: a hard solve can be made easy by a shorter step, and so needs less in reserve.
Stages choose_stages(const Survey& survey, const Domain& domain, const MultigridOptions& options,
                     bool can_shorten_steps);

/// For Newton's method on the coarsest grid of a nonlinear cycle.
Recipe coarsest_recipe(const Equations& equations);

bool is_nonlinear_diffusion(const FieldForm& form);

/// Whether a wall or a loss term fixes the level of a field.
bool is_anchored(const Survey& survey, const Domain& domain, int field);

}  // namespace kiln::detail
