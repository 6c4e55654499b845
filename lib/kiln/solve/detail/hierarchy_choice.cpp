#include "kiln/solve/detail/hierarchy_choice.hpp"

#include <algorithm>

#include "kiln/solve/detail/method_choice.hpp"

namespace kiln::detail {
namespace {

// Each limit is where the two hierarchies take the same time, so crossing it costs little. The geometric one
// serves up to these:
constexpr double most_jump = 12;
constexpr double most_smooth_contrast = 100;
constexpr double most_peclet = 50;
// The strongest ratio of two directions' couplings, over the weakest anywhere.
constexpr double most_anisotropy = 30;
// Plain cycles serve up to these:
constexpr double plain_contrast = 25;
constexpr double plain_anisotropy = 3;
// Point smoothing serves up to this anisotropy. Lines cost far less than planes.
double most_light_anisotropy(int dim) { return dim == 2 ? 1e4 : 1e9; }
// In 2D lines also win against the many coarse grids that cells of 1000:1 need.
constexpr double most_light_grading = 1e6;
// Point smoothing removes no error along closed streamlines, and serves up to this Peclet number there. In 2D
// lines also win where the Peclet number of a cell is above 10.
double most_closed_peclet(const Domain& domain, int axis) {
  return min(2000, domain.dim() == 2 ? 10.0 * domain.axis(axis).cells : infinity);
}
// Beyond this jump, what leaks from an island is lost in the rounding of a float.
constexpr double most_light_jump = 1e10;
// Islands need a coupling that is a fiftieth of its neighbour.
constexpr double least_island_contrast = 50;

// The widest cell of an axis over its thinnest, squared, for the axis on which that is greatest.
double grading(const Domain& domain) {
  double greatest = 1;
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const std::vector<double>& nodes = domain.axis(axis).nodes;
    double widest = 0;
    double thinnest = infinity;
    for (std::size_t node = 1; node < nodes.size(); ++node) {
      widest = max(widest, nodes[node] - nodes[node - 1]);
      thinnest = min(thinnest, nodes[node] - nodes[node - 1]);
    }
    greatest = max(greatest, square(widest / thinnest));
  }
  return greatest;
}

void consider_transport(const FieldForm& form, const FieldStats& field, const Domain& domain, bool steady,
                        bool prefers_light, HierarchyChoice& choice) {
  const Hierarchy safe = steady && !prefers_light ? Hierarchy::robust : Hierarchy::light;
  const TermUse& velocity = form[Term::velocity];
  const TermUse& drift = form[Term::drift];
  if (form.sideways) choice.require(Hierarchy::light, "fluxes depend on the gradient");
  if (form.tensor) choice.require(Hierarchy::light, "the diffusion is a full tensor");
  // Nothing is known of these beforehand. Lines and planes are safe, and so is a step that can be shortened.
  if (form[Term::rate].present) choice.require(Hierarchy::robust, "the stencil is general");
  if (form[Term::source].gradients != 0 || (velocity.fields | drift.fields) != 0) {
    choice.require(safe, "advection may dominate");
  }
  if ((velocity.time || drift.time) && !steady) choice.require(Hierarchy::light, "advection may dominate");
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const ValueRange& speed = field.speed[axis];
    const double transport = speed.largest() * domain.length(axis);
    const ValueRange& diffusivity = field.diffusivity[axis];
    if (transport > most_peclet * diffusivity.smallest)
      choice.require(Hierarchy::light, "advection dominates");
    const bool circulates = domain.axis(axis).periodic || (speed.highest > 0 && speed.lowest < 0);
    if (steady && circulates && transport > most_closed_peclet(domain, axis) * diffusivity.typical) {
      choice.require(safe, "a fast flow goes round");
    }
  }
}

void consider_contrast(const FieldForm& form, const FieldStats& field, int dim, bool can_shorten_steps,
                       HierarchyChoice& choice) {
  const TermUse& diffusion = form[Term::diffusion];
  const bool nonlinear = is_nonlinear_diffusion(form);
  if (diffusion.time && diffusion.piecewise)
    choice.require(Hierarchy::light, "jumps in the diffusivity move");
  choice.may_have_islands = choice.may_have_islands || (diffusion.piecewise && diffusion.time);
  // Steps that follow a front are short enough for any hierarchy, unless materials differ as well.
  if (can_shorten_steps && nonlinear && form.isotropic && diffusion.axes == 0) return;
  for (int axis = 0; axis < dim; ++axis) {
    const double contrast = field.diffusivity[axis].contrast();
    if (nonlinear && field.diffusivity[axis].smallest == 0)
      choice.require(Hierarchy::light, "the diffusion is degenerate");
    // The solution may well make a nonlinear one's contrast greater than it is at the start.
    if (contrast > (diffusion.piecewise ? most_jump : (nonlinear ? plain_contrast : most_smooth_contrast))) {
      choice.require(Hierarchy::light, "the diffusivity has a high contrast");
    }
    if (diffusion.piecewise && !nonlinear && !can_shorten_steps && contrast > most_light_jump &&
        is_finite(contrast))
      choice.require(Hierarchy::robust, "the diffusivity has an extreme contrast");
    choice.wants_krylov = choice.wants_krylov || contrast > plain_contrast;
    choice.may_have_islands =
        choice.may_have_islands || (diffusion.axes != 0 && contrast > least_island_contrast);
  }
}

// `within` is the anisotropy that no choice of grid lines follows, and `graded` what the grid adds.
void consider_anisotropy(double within, double graded, int dim, const char* why, HierarchyChoice& choice) {
  if (within > most_light_anisotropy(dim)) choice.require(Hierarchy::robust, why);
  if (dim == 2 && graded > most_light_grading)
    choice.require(Hierarchy::robust, "the grid is steeply graded");
  if (within * graded > most_anisotropy)
    choice.require(Hierarchy::light, within > graded ? why : "the grid is graded");
  choice.wants_krylov = choice.wants_krylov || within * graded > plain_anisotropy;
}

}  // namespace

void HierarchyChoice::require(Hierarchy least, const char* why) {
  if (hierarchy == least || hierarchy == Hierarchy::robust) return;
  hierarchy = least;
  reason = why;
}

std::array<double, 3> coupling_strengths(const FieldStats& field, const Domain& domain) {
  std::array<double, 3> strength = {};
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const double spacing = domain.length(axis) / domain.axis(axis).cells;
    if (domain.nodes(axis) > 1)
      strength[domain.axis_of(axis)] = field.diffusivity[axis].typical / square(spacing);
  }
  const double strongest = *std::max_element(strength.begin(), strength.end());
  for (double& one : strength) one = strongest > 0 ? one / strongest : 0;
  return strength;
}

HierarchyChoice choose_hierarchy(const CoefficientStats& stats, const Domain& domain,
                                 bool can_shorten_steps) {
  HierarchyChoice choice;
  const int dim = domain.dim();
  const double graded = grading(domain);
  if (stats.is_shaped) choice.require(Hierarchy::light, "the problem has a shape");
  if (domain.has_angles()) choice.require(Hierarchy::light, "cells narrow towards the axis");
  // The nodes around an axis are tied together, and so form one.
  choice.may_have_islands = domain.has_angles() && dim == 3;
  std::array<double, 3> leader = {};
  for (int field = 0; field < stats.structure.fields(); ++field) {
    const FieldForm& form = stats.structure.forms[field];
    const FieldStats& found = stats.fields[field];
    // In trials the robust hierarchy failed on a fast drift, and was slow on Darcy flows and on shaped
    // systems.
    const bool prefers_light = form[Term::drift].present || form[Term::velocity].gradients != 0 ||
                               (stats.is_shaped && stats.structure.fields() > 1);
    consider_transport(form, found, domain, stats.steady, prefers_light, choice);
    consider_contrast(form, found, dim, can_shorten_steps, choice);
    consider_anisotropy(found.anisotropy, graded, dim, "the anisotropy varies", choice);
    if (!form.isotropic && form[Term::diffusion].fields != 0) {
      choice.require(dim == 2 && !can_shorten_steps ? Hierarchy::robust : Hierarchy::light,
                     "the anisotropy depends on the fields");
    }

    // All fields share the coarse grids of the first that diffuses.
    const std::array<double, 3> strength = coupling_strengths(found, domain);
    if (strength == std::array<double, 3>{}) continue;
    if (leader == std::array<double, 3>{}) leader = strength;
    for (int d = 0; d < dim; ++d) {
      if (strength[d] == leader[d]) continue;
      const double ratio = max(strength[d], leader[d]) / min(strength[d], leader[d]);
      consider_anisotropy(square(ratio), graded, dim, "the fields differ in their anisotropy", choice);
    }
  }
  return choice;
}

}  // namespace kiln::detail
