#include "kiln/solve/detail/steady/compatibility_condition.hpp"

#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/readings.hpp"
#include "kiln/solve/detail/steady/disturbance.hpp"

namespace kiln::detail {
namespace {

Domain refined(const Domain& domain) {
  std::vector<Axis> axes;
  for (int index = 0; index < domain.dim(); ++index) {
    const Axis& coarse = domain.axis(index);
    Axis fine{2 * coarse.cells, coarse.lower, coarse.upper, coarse.periodic, {}, coarse.interfaces};
    for (int node = 0; !coarse.nodes.empty() && node <= fine.cells; ++node) {
      fine.nodes.push_back((coarse.nodes[node / 2] + coarse.nodes[(node + 1) / 2]) / 2);
    }
    axes.push_back(fine);
  }
  return domain.with_axes(axes);
}

}  // namespace

CompatibilityCondition::CompatibilityCondition(Equations& equations, Arena& arena) : equations_(equations) {
  for (int field = 0; field < equations.fields(); ++field) is_needed_ = is_needed_ || is_closed(field);
  if (is_needed_ && !equations.stats().is_shaped) finer_.emplace(refined(equations.domain()), arena);
}

bool is_closed(const CoefficientStats& stats, int field) {
  const FieldForm& form = stats.structure.forms[field];
  return stats.valued.sides[field] == 0 && !form.advects() && !form[Term::rate].present &&
         stats.structure.quantities == 0 &&
         (form[Term::source].fields | form[Term::source].gradients | form[Term::boundary].fields) == 0;
}

template <class Gain>
void CompatibilityCondition::remove_gain(const FieldsView& u, const Gain& gain_of) {
  for (int field = 0; field < equations_.fields(); ++field) {
    const FieldForm& form = equations_.form(field);
    if (!is_closed(field) || is_finite(form.minimum) || is_finite(form.maximum) ||
        form[Term::storage].present)
      continue;

    // The gain is linear in the shift, so a trial and a secant step remove it.
    const double gain = gain_of(field);
    const double trial = -gain / (volume_ * equations_.stats().fields[field].capacity.largest());
    raise_field(equations_, u, field, trial);
    const double left = gain_of(field);
    if (abs(left) < abs(gain)) raise_field(equations_, u, field, trial * left / (gain - left));
  }
  fill_halo(equations_.executor(), equations_.layout(), u, equations_.fields());
}

void CompatibilityCondition::conserve(const FieldsView& u, const ConstFieldsView& before) {
  remove_gain(u, [&](int field) { return equations_.gain(field, u, before); });
}

void CompatibilityCondition::conserve(const FieldsView& u, TauTerm& tau, const PerField& contents) {
  remove_gain(u, [&](int field) { return tau.content(field, u) - contents[field]; });
}

// It falls to a quarter on a finer grid, or to a half at a jump. A body has no finer grid, but the error of
// its measures is of second order in the cells across it.
bool CompatibilityCondition::is_error_of_grid(int field, const Reduction& inflows,
                                              const ConstFieldsView& u) const {
  const double net = abs(inflows.sum[ResidualJob::net]);
  if (finer_) return abs(equations_.net_inflow(field, *finer_, u)) <= 0.55 * net;
  const double cells =
      pow(static_cast<double>(equations_.shapes().census(field).solid), 1.0 / equations_.layout().dim);
  return net <= min(4 / square(cells), 0.01) * inflows.sum[ResidualJob::gross];
}

Status CompatibilityCondition::enforce(const ConstFieldsView& u, double tolerance) {
  if (!is_needed_) return {};
  for (int field = 0; field < equations_.fields(); ++field) equations_.set_offset(field, 0);
  const Residual residual = equations_.residual({}, u);
  if (!residual.finite()) return equations_.report(residual.fault, 0);
  const double root_of_nodes = sqrt(static_cast<double>(equations_.layout().box().size()));
  volume_ = total_volume(equations_.executor(), equations_.metrics());
  Status note;
  for (int field = 0; field < equations_.fields(); ++field) {
    if (!is_closed(field)) continue;
    const Reduction inflows = equations_.inflows(field, u);
    const double net = inflows.sum[ResidualJob::net];
    if (abs(net) > min(max(tolerance, 1e-13), 1e-10) * root_of_nodes * residual.norm[field]) {
      if (!is_error_of_grid(field, inflows, u)) {
        return Status(
            Cause::no_steady_state,
            "'%s' has no steady state: its sources and walls bring in a net %.6g, and nothing takes it away",
            equations_.name(field), net);
      }
      note = Status(
          Code::ok,
          "the sources of '%s' balance only to the accuracy of the grid; their net %.3g was spread evenly "
          "and taken off",
          equations_.name(field), net);
    }
    equations_.set_offset(field, -net / volume_);
  }
  return note;
}

}  // namespace kiln::detail
