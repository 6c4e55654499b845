#include "kiln/solve/detail/method.hpp"

#include <algorithm>

#include "kiln/solve/detail/hierarchy_choice.hpp"

namespace kiln::detail {
namespace {

// Up to here, point smoothing and linear interpolation converge fast without help.
constexpr double most_contrast = 25;
constexpr double most_smoothed_anisotropy = 3;
constexpr double most_smoothed_peclet = 20;

// Why they may converge slowly on a field, or null.
const char* hardship(const FieldForm& form, const FieldSurvey& field, const Domain& domain,
                     bool can_shorten_steps) {
  if (form.tensor) return "the diffusion is a full tensor";
  if (form[Term::rate].present) return "the stencil is general";
  if (form[Term::source].gradients != 0 || form[Term::velocity].fields != 0 || form[Term::velocity].time) {
    return "advection may dominate";
  }
  if (!form.isotropic && form[Term::diffusion].fields != 0) return "the anisotropy depends on the fields";
  if (form[Term::diffusion].time && form[Term::diffusion].piecewise) return "jumps in the diffusivity move";
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const Spread& diffusivity = field.diffusivity[axis];
    if (field.speed[axis].largest() * domain.length(axis) > most_smoothed_peclet * diffusivity.smallest) {
      return "advection dominates";
    }
    // Steps that follow a front are short enough for point smoothing, unless materials differ as well.
    const bool one_material = form.isotropic && form[Term::diffusion].axes == 0;
    if (can_shorten_steps && is_nonlinear_diffusion(form) && one_material) continue;
    if (is_nonlinear_diffusion(form) && diffusivity.smallest == 0) return "the diffusion is degenerate";
    if (diffusivity.contrast() > most_contrast) return "the diffusivity has a high contrast";
    if (!form.isotropic && diffusivity.contrast() > most_smoothed_anisotropy) return "the anisotropy varies";
  }
  return nullptr;
}

// Whether plain cycles are sure to converge fast on a field.
bool is_benign(const FieldForm& form, const FieldSurvey& field) {
  return !form[Term::diffusion].piecewise && !form[Term::velocity].present && field.reaction.highest == 0 &&
         field.wall_loss.highest == 0 && field.reaction.contrast() <= most_contrast &&
         field.capacity.contrast() <= most_contrast;
}

std::string describe(const Stages& stages, const Survey& survey, const Domain& domain,
                     const HierarchyChoice& choice) {
  const Recipe& recipe = stages.recipe;
  std::string text = survey.structure.linear ? "Newton" : "damped Newton";
  if (survey.steady && stages.floating) text += " in pseudo-time, as nothing fixes the level";
  if (survey.steady && !stages.floating && !survey.structure.linear) text += ", pseudo-time in reserve";
  text += "; " + recipe.describe();
  const bool chosen = recipe.hierarchy == choice.hierarchy && domain.dim() > 1 && choice.reason != nullptr;
  if (chosen) text += std::string(", because ") + choice.reason;
  return text;
}

}  // namespace

bool is_nonlinear_diffusion(const FieldForm& form) {
  return form[Term::diffusion].fields != 0 || form[Term::potential].present;
}

bool is_anchored(const Survey& survey, const Domain& domain, int field) {
  const FieldSurvey& found = survey.fields[field];
  const bool general = survey.structure.forms[field][Term::rate].present;
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const bool has_value = (survey.fixed.sides[field] >> (2 * domain.axis_of(axis)) & 3U) != 0;
    const bool coupled = found.diffusivity[axis].largest() > 0 || found.speed[axis].largest() > 0 ||
                         is_nonlinear_diffusion(survey.structure.forms[field]) || general;
    if (has_value && coupled) return true;
  }
  // In a system, what one field loses another may gain, and their sum floats.
  const FieldForm& form = survey.structure.forms[field];
  const unsigned others = ~(1U << field);
  const auto loses = [&](const Spread& slope, Term term) {
    if (slope.lowest == 0) return false;
    for (int other = 0; other < survey.structure.fields(); ++other) {
      const bool feeds = other != field && has_bit(survey.structure.forms[other][term].fields, field);
      const bool floats_too =
          survey.fixed.sides[other] == 0 && (survey.steady || survey.fields[other].capacity.largest() == 0);
      if (feeds && floats_too && (form[term].fields & others) != 0) return false;
    }
    return true;
  };
  return loses(found.reaction, Term::source) || loses(found.wall_loss, Term::boundary);
}

Stages choose_stages(const Survey& survey, const Domain& domain, const MultigridOptions& options,
                     bool can_shorten_steps) {
  const Structure& structure = survey.structure;
  Stages stages;
  Recipe& recipe = stages.recipe;
  recipe.layout = domain.layout();
  recipe.pattern = jacobian_pattern(structure, domain.dim());
  recipe.fixed = survey.fixed;

  HierarchyChoice choice = choose_hierarchy(survey, domain, can_shorten_steps);
  const char* reason = nullptr;
  // These rest on small differences between large entries, which single precision loses.
  const auto needs_doubles = [&](const char* why) {
    choice.require(Hierarchy::robust, why);
    if (reason == nullptr) reason = why;
  };
  if (domain.graded()) reason = "the grid is graded";
  if (domain.has_angles()) reason = "cells narrow towards the axis";
  bool benign = structure.linear && structure.fields() == 1;
  bool advects = false;
  bool leader_found = false;
  std::array<double, 3> diffusivity = {};
  stages.slowest_rate = infinity;
  for (int field = 0; field < structure.fields(); ++field) {
    const FieldForm& form = structure.forms[field];
    const FieldSurvey& found = survey.fields[field];
    if (reason == nullptr) reason = hardship(form, found, domain, can_shorten_steps);
    advects = advects || form[Term::velocity].present || form[Term::source].gradients != 0 ||
              form[Term::rate].present;
    recipe.own_restriction = recipe.own_restriction || is_nonlinear_diffusion(form);
    benign = benign && is_benign(form, found);
    // Where a material conducts nothing, nodes and pores may be cut off from every wall.
    const TermUse& material = form[form.material()];
    const bool has_voids = survey.steady && material.axes != 0 && material.fields == 0 &&
                           material.piecewise &&
                           std::all_of(found.diffusivity, found.diffusivity + domain.dim(),
                                       [](const Spread& along) { return along.smallest == 0; });
    stages.floating = stages.floating || has_voids;
    if (!is_anchored(survey, domain, field) && (survey.steady || found.capacity.largest() == 0)) {
      stages.floating = true;
      const bool plain = structure.linear && structure.fields() == 1 && !form[Term::velocity].present;
      if (!plain) needs_doubles("the equations may be singular");
    }

    const std::array<double, 3> strength = coupling_strengths(found, domain);
    if (strength != std::array<double, 3>{}) {
      if (!leader_found) {
        recipe.strength = strength;
        for (int axis = 0; axis < domain.dim(); ++axis)
          diffusivity[domain.axis_of(axis)] = found.diffusivity[axis].typical;
      }
      leader_found = true;
      for (int d = 0; d < domain.dim(); ++d) {
        const bool alike = max(strength[d], recipe.strength[d]) <= 2 * min(strength[d], recipe.strength[d]);
        if (!alike && reason == nullptr) reason = "the fields differ in their anisotropy";
      }
    }
    for (int axis = 0; axis < domain.dim(); ++axis) {
      const Spread& along = found.diffusivity[axis];
      const double least = max(along.smallest, 1e-3 * along.typical);
      const double rate = (least / domain.length(axis) + found.speed[axis].typical) / domain.length(axis);
      if (rate > 0) stages.slowest_rate = min(stages.slowest_rate, rate / found.capacity.typical);
    }
  }
  if (advects) recipe.own_restriction = false;
  const FieldSurvey& first = survey.fields[0];
  recipe.definite = structure.linear && structure.fields() == 1 && !advects && !recipe.own_restriction &&
                    (!structure.forms[0].tensor || structure.forms[0][Term::diffusion].axes == 0) &&
                    first.reaction.highest == 0 && first.wall_loss.highest == 0;
  recipe.pattern.symmetric = structure.fields() == 1 && !advects && !recipe.own_restriction;
  for (const FieldSurvey& found : survey.fields) {
    // What fast exchange between fields leaves to diffusion is lost in the rounding of a float.
    const bool stiff = found.reaction.largest() >
                       (can_shorten_steps ? 1e8 : 1e6) * stages.slowest_rate * found.capacity.largest();
    if (structure.fields() > 1 && stiff && found.capacity.largest() > 0 && is_finite(stages.slowest_rate))
      needs_doubles("the reactions are very stiff");
  }
  if (!is_finite(stages.slowest_rate)) stages.slowest_rate = 1;

  for (int axis = 0; structure.linear && !domain.graded() && axis < domain.dim(); ++axis) {
    const bool curved = domain.geometry() != Geometry::cartesian && (axis == 0 || domain.has_angles());
    if (!curved && !has_bit(structure.jacobian_axes, axis))
      recipe.invariant_directions |= 1U << domain.axis_of(axis);
  }
  recipe.invariant_directions &= ~recipe.layout.share.cut;
  recipe.widths = CellWidths(domain, diffusivity);
  stages.hardship = reason;
  // An unstable state grows whatever reaches it, so corrections must not reach further than diffusion does.
  for (int field = 0; field < structure.fields() && !survey.steady; ++field) {
    recipe.ends_early = recipe.ends_early || (!structure.linear && survey.fields[field].reaction.highest > 0);
  }
  recipe.islands = choice.may_have_islands;
  recipe.choose(options, domain.dim() == 1 ? Hierarchy::robust : choice.hierarchy,
                (!benign || choice.wants_krylov) && !can_shorten_steps);
  stages.description = describe(stages, survey, domain, choice);
  return stages;
}

Recipe coarsest_recipe(const Equations& equations) {
  MultigridOptions options;
  options.hierarchy = Hierarchy::robust;
  options.krylov = Choice::off;
  return choose_stages(equations.survey(), equations.domain(), options, true).recipe;
}

}  // namespace kiln::detail
