#include "kiln/solve/detail/method_choice.hpp"

#include <algorithm>

#include "kiln/solve/detail/hierarchy_choice.hpp"

namespace kiln::detail {
namespace {

// Up to here, point smoothing and linear interpolation converge fast without help.
constexpr double most_contrast = 25;
constexpr double most_smoothed_anisotropy = 3;
constexpr double most_smoothed_peclet = 20;

// Why they may converge slowly on a field, or null.
const char* robust_reason(const FieldForm& form, const FieldStats& field, const Domain& domain,
                          bool can_shorten_steps) {
  if (form.tensor) return "the diffusion is a full tensor";
  if (form[Term::rate].present) return "the stencil is general";
  if (form[Term::source].gradients != 0) return "advection may dominate";
  for (const Term term : {Term::velocity, Term::drift}) {
    if (form[term].fields != 0 || form[term].time) return "advection may dominate";
  }
  if (!form.isotropic && form[Term::diffusion].fields != 0) return "the anisotropy depends on the fields";
  if (form[Term::diffusion].time && form[Term::diffusion].piecewise) return "jumps in the diffusivity move";
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const ValueRange& diffusivity = field.diffusivity[axis];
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
bool is_benign(const FieldForm& form, const FieldStats& field) {
  return !form[Term::diffusion].piecewise && !form.advects() && field.reaction.highest == 0 &&
         field.wall_loss.highest == 0 && field.reaction.contrast() <= most_contrast &&
         field.capacity.contrast() <= most_contrast;
}

bool may_jump(const FieldForm& form) {
  const TermUse& capacity = form[Term::capacity];
  return form[Term::storage].present || capacity.fields != 0 || capacity.piecewise ||
         form[Term::diffusion].piecewise || form[Term::source].piecewise || form.steep;
}

std::string describe(const MethodChoice& method, const CoefficientStats& stats, const Domain& domain,
                     const HierarchyChoice& choice) {
  const MultigridConfig& config = method.multigrid;
  std::string text = stats.structure.linear ? "Newton" : "damped Newton";
  if (stats.steady && method.floating) text += " in pseudo-time, as nothing fixes the level";
  if (stats.steady && !method.floating && !stats.structure.linear) text += ", pseudo-time in reserve";
  text += "; " + config.describe();
  const bool chosen = config.hierarchy == choice.hierarchy && domain.dim() > 1 && choice.reason != nullptr;
  if (chosen) text += std::string(", because ") + choice.reason;
  return text;
}

}  // namespace

bool is_nonlinear_diffusion(const FieldForm& form) {
  return form[Term::diffusion].fields != 0 || form[Term::potential].present;
}

bool is_anchored(const CoefficientStats& stats, const Domain& domain, int field) {
  const FieldStats& found = stats.fields[field];
  const bool general = stats.structure.forms[field][Term::rate].present;
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const bool has_value = (stats.valued.sides[field] >> (2 * domain.axis_of(axis)) & 3U) != 0;
    const bool coupled = found.diffusivity[axis].largest() > 0 || found.speed[axis].largest() > 0 ||
                         is_nonlinear_diffusion(stats.structure.forms[field]) || general;
    if (has_value && coupled) return true;
  }
  // In a system, what one field loses another may gain, and their sum floats.
  const FieldForm& form = stats.structure.forms[field];
  const unsigned others = ~(1U << field);
  const auto loses = [&](const ValueRange& slope, Term term) {
    if (slope.lowest == 0) return false;
    for (int other = 0; other < stats.structure.fields(); ++other) {
      const bool feeds = other != field && has_bit(stats.structure.forms[other][term].fields, field);
      const bool floats_too =
          stats.valued.sides[other] == 0 && (stats.steady || stats.fields[other].capacity.largest() == 0);
      if (feeds && floats_too && (form[term].fields & others) != 0) return false;
    }
    return true;
  };
  return loses(found.reaction, Term::source) || loses(found.wall_loss, Term::boundary);
}

MethodChoice choose_method(const CoefficientStats& stats, const Domain& domain,
                           const MultigridOptions& options, bool can_shorten_steps) {
  const Structure& structure = stats.structure;
  MethodChoice method;
  MultigridConfig& config = method.multigrid;
  config.layout = domain.layout();
  config.pattern = jacobian_pattern(structure, domain.dim());
  config.fixed = stats.fixed;
  config.has_fixed_rows = stats.is_shaped && structure.fields() == 1;

  HierarchyChoice choice = choose_hierarchy(stats, domain, can_shorten_steps);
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
  bool is_lopsided = false;  // the matrix is not symmetric for some other reason
  bool leader_found = false;
  std::array<double, 3> diffusivity = {};
  method.slowest_rate = infinity;
  for (int field = 0; field < structure.fields(); ++field) {
    const FieldForm& form = structure.forms[field];
    const FieldStats& found = stats.fields[field];
    if (reason == nullptr) reason = robust_reason(form, found, domain, can_shorten_steps);
    advects = advects || form[Term::velocity].present || form[Term::source].gradients != 0 ||
              form[Term::rate].present;
    is_lopsided = is_lopsided || form.extrapolates || form[Term::boundary].gradients != 0 ||
                  (form.tensor && stats.is_shaped);
    config.own_restriction =
        config.own_restriction || is_nonlinear_diffusion(form) || form[Term::drift].present;
    benign = benign && is_benign(form, found);
    method.floating = method.floating || (stats.steady && found.has_voids);
    if (!is_anchored(stats, domain, field) && (stats.steady || found.capacity.largest() == 0)) {
      method.floating = true;
      const bool plain = structure.linear && structure.fields() == 1 && !form.advects();
      if (!plain) needs_doubles("the equations may be singular");
    }

    const std::array<double, 3> strength = coupling_strengths(found, domain);
    if (strength != std::array<double, 3>{}) {
      if (!leader_found) {
        config.strength = strength;
        for (int axis = 0; axis < domain.dim(); ++axis)
          diffusivity[domain.axis_of(axis)] = found.diffusivity[axis].typical;
      }
      leader_found = true;
      for (int d = 0; d < domain.dim(); ++d) {
        const bool alike = max(strength[d], config.strength[d]) <= 2 * min(strength[d], config.strength[d]);
        if (!alike && reason == nullptr) reason = "the fields differ in their anisotropy";
      }
    }
    for (int axis = 0; axis < domain.dim(); ++axis) {
      const ValueRange& along = found.diffusivity[axis];
      const double least = max(along.smallest, 1e-3 * along.typical);
      const double rate = (least / domain.length(axis) + found.speed[axis].typical) / domain.length(axis);
      if (rate > 0) method.slowest_rate = min(method.slowest_rate, rate / found.capacity.typical);
    }
  }
  if (advects) config.own_restriction = false;
  const FieldStats& first = stats.fields[0];
  config.pattern.symmetric = structure.fields() == 1 && !advects && !config.own_restriction && !is_lopsided;
  config.definite = structure.linear && config.pattern.symmetric &&
                    (!structure.forms[0].tensor || structure.forms[0][Term::diffusion].axes == 0) &&
                    first.reaction.highest == 0 && first.wall_loss.highest == 0;
  for (const FieldStats& found : stats.fields) {
    // What fast exchange between fields leaves to diffusion is lost in the rounding of a float.
    const bool stiff = found.reaction.largest() >
                       (can_shorten_steps ? 1e8 : 1e6) * method.slowest_rate * found.capacity.largest();
    if (structure.fields() > 1 && stiff && found.capacity.largest() > 0 && is_finite(method.slowest_rate))
      needs_doubles("the reactions are very stiff");
  }
  if (!is_finite(method.slowest_rate)) method.slowest_rate = 1;

  for (int axis = 0; structure.linear && !domain.graded() && axis < domain.dim(); ++axis) {
    const bool curved = domain.geometry() != Geometry::cartesian && (axis == 0 || domain.has_angles());
    if (!curved && !has_bit(structure.jacobian_axes, axis))
      config.invariant_directions |= 1U << domain.axis_of(axis);
  }
  config.invariant_directions &= structure.regions.empty() ? ~config.layout.share.cut : 0;
  config.widths = CellWidths(domain, diffusivity);
  method.robust_reason = reason;
  // In a short step coarse grids add nothing. An unstable state even grows whatever they bring it from afar.
  config.ends_early = can_shorten_steps && !stats.steady;

  for (int field = 0; field < structure.fields() && !stats.steady; ++field) {
    config.ends_early = config.ends_early || (!structure.linear && stats.fields[field].reaction.highest > 0);
  }
  config.islands = choice.may_have_islands;
  config.may_have_gaps = structure.has(Term::body);
  config.choose(options, domain.dim() == 1 ? Hierarchy::robust : choice.hierarchy,
                (!benign || choice.wants_krylov) && !can_shorten_steps);
  // An adaptive step asks so little of its linear solves that in 2D half the sweeps seldom cost another
  // cycle. Jumps in the matrix need them all.
  const bool is_rough = can_shorten_steps && !stats.steady && domain.dim() == 2 && reason == nullptr &&
                        std::none_of(structure.forms.begin(), structure.forms.end(), may_jump);
  if (is_rough && config.hierarchy == Hierarchy::geometric && options.sweeps == 0) config.sweeps = 1;
  method.description = describe(method, stats, domain, choice);
  return method;
}

MultigridConfig coarsest_config(const Equations& equations) {
  MultigridOptions options;
  options.hierarchy = Hierarchy::robust;
  options.krylov = Choice::off;
  return choose_method(equations.stats(), equations.domain(), options, true).multigrid;
}

}  // namespace kiln::detail
