#include "kiln/problem/detail/boundary_forms.hpp"

#include <algorithm>

#include "kiln/core/detail/require.hpp"

namespace kiln::detail {
namespace {

bool is_boundary(const Structure& structure, const Domain& domain, int side) {
  return side == surface_label ? structure.has(Term::body) : domain.is_wall(static_cast<Side>(side));
}

void add_region(Structure& structure, const Domain& domain, int number) {
  const Region& region = structure.regions[number];
  require(region.field >= 0 && region.field < structure.fields(),
          "the region '%s' names field %d; the problem has %d", region.name.c_str(), region.field,
          structure.fields());
  FieldForm& form = structure.forms[region.field];
  const bool is_source = region.kind == Region::Kind::source;
  const bool is_patch = !is_source && region.kind != Region::Kind::fixed;
  require(is_source || region.at.empty(), "the region '%s' is no source, and so takes no point",
          region.name.c_str());
  require(is_patch || !region.on, "the region '%s' is no patch, and so lies on no wall", region.name.c_str());
  require(form[Term::where].present || !region.at.empty(), "the region '%s' needs a condition, `where`",
          region.name.c_str());
  if (is_source) return;
  require(number < Patches::most,
          "'%s' is patch or fixed region number %d; a problem takes %d, before its sources",
          region.name.c_str(), number + 1, Patches::most);
  const std::uint64_t bit = std::uint64_t{1} << number;
  if (region.kind != Region::Kind::flux_patch) form.patches.valued |= bit;
  if (!is_patch) form.patches.on[Patches::volume] |= bit;
  for (int side = 0; is_patch && side <= surface_label; ++side) {
    if (is_boundary(structure, domain, side) && (!region.on || *region.on == static_cast<Side>(side)))
      form.patches.on[side] |= bit;
  }
  if (!is_patch) return;
  // Term::boundary stands for the patches too.
  TermUse& boundary = form[Term::boundary];
  const TermUse& amount = form[Term::amount];
  boundary.present = boundary.piecewise = true;
  boundary.cellwise = false;
  boundary.time = boundary.time || amount.time;
  boundary.axes |= amount.axes | form[Term::where].axes;
  if (region.kind != Region::Kind::flux_patch) return;
  boundary.fields |= amount.fields;
  boundary.gradients |= amount.gradients;
}

// For fluxes that do not lie at the nodes.
void choose_flux_form(FieldForm& form, int field) {
  const TermUse& flux = form[Term::boundary];
  const TermUse& diffusion = form[Term::diffusion];
  form.is_plain_diffusion = diffusion.present && diffusion.fields == 0 && form.isotropic && !form.tensor &&
                            !form[Term::potential].present && !form[Term::drift].present;
  form.resists = form.is_plain_diffusion && flux.fields == 1U << field && flux.gradients == 0;
  form.extrapolates = flux.fields != 0 && !form.resists;
  form.is_uniform_medium = (diffusion.axes | diffusion.fields) == 0;
}

const char* what_needs_newton(const Structure& structure, const Domain& domain, bool is_shaped) {
  const auto any_form = [&](const auto& test) {
    return std::any_of(structure.forms.begin(), structure.forms.end(), test);
  };
  if (structure.has(Term::body)) return "a domain";
  if (domain.is_cell_centred()) return "values at the centres of cells";
  if (is_shaped || !structure.regions.empty()) return "patches, fixed regions or sources with a total";
  if (structure.has(Term::drift)) return "a drift";
  if (any_form([](const FieldForm& form) {
        return (form.face_gradients() | form[Term::boundary].gradients) != 0;
      }))
    return "derivatives in a diffusion, a velocity or a flux";
  return nullptr;
}

}  // namespace

void fit_to_grid(const Domain& domain, CoefficientStats& stats) {
  Structure& structure = stats.structure;
  require(structure.takes_shapes || !domain.is_cell_centred(),
          "values at the centres of cells need `static constexpr bool cell_centred = true` in the problem");
  require(!structure.has(Term::body) || !structure.has(Term::rate),
          "a `rate` would read beyond the domain; write it as a diffusion, a drift and a source");
  for (int number = 0; number < static_cast<int>(structure.regions.size()); ++number)
    add_region(structure, domain, number);
  const bool has_gaps = structure.has(Term::body) || domain.is_cell_centred();  // between nodes and boundary
  stats.is_shaped = has_gaps;
  for (int field = 0; field < structure.fields(); ++field) {
    FieldForm& form = structure.forms[field];
    for (int side = 0; side <= surface_label; ++side) {
      if (!is_boundary(structure, domain, side)) form.sides &= ~(1U << side);
      if (!form.gives_value(side) || side == surface_label) continue;
      stats.valued.sides[field] |= 1U << (2 * domain.axis_of(side / 2) + side % 2);
      stats.is_shaped = stats.is_shaped || form.patches.on[side] != 0;
    }
    if (form.patches.valued != 0 || form.gives_value(surface_label)) {
      stats.valued.sides[field] = (1U << 2 * domain.dim()) - 1;
      stats.is_shaped = true;
    }
    // What uses a derivative is as nonlinear as what uses the field.
    for (const Term term : {Term::diffusion, Term::velocity, Term::drift, Term::boundary})
      form[term].fields |= form[term].gradients;
    form.fluxes_use_gradients =
        (form.face_gradients() | form[Term::potential].gradients | form[Term::boundary].gradients) != 0;
    if (has_gaps) choose_flux_form(form, field);
    form[Term::where].cellwise = false;
  }
  if (!stats.is_shaped) stats.fixed = stats.valued;
  stats.needs_newton = what_needs_newton(structure, domain, stats.is_shaped);
}

// Only at a node outside the body does the resistance count negatively, and a voxel has none of those.
void review_fluxes(const Domain& domain, const FieldStats& found, FieldForm& form) {
  if (!form.resists || !form.has_flux(surface_label) ||
      (domain.is_cell_centred() && form[Term::body].cellwise))
    return;
  double widest = 0;
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const bool is_angle = domain.has_angles() && axis >= (domain.geometry() == Geometry::spherical ? 1 : 2);
    for (int cell = 0; cell < (domain.axis(axis).nodes.empty() ? 1 : domain.axis(axis).cells); ++cell) {
      widest = max(widest, (domain.position(axis, cell + 1) - domain.position(axis, cell)) *
                               (is_angle ? domain.axis(0).upper : 1));
    }
  }
  form.extrapolates =
      found.wall_loss.largest() * widest > found.diffusivity[0].smallest;  // a cell's Biot number
  form.resists = !form.extrapolates;
}

void move_to_voxels(FieldForm& form) {
  for (TermUse& use : form.terms) use.voxelwise = std::exchange(use.cellwise, false);
  form[Term::boundary].voxelwise = false;
  form.source_products = form.stored_products = {};
  form[Term::coefficient] = form[Term::factor] = {};
}

}  // namespace kiln::detail
