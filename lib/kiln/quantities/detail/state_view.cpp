#include "kiln/quantities/detail/state_view.hpp"

#include <utility>

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/readings.hpp"
#include "kiln/multigrid/detail/tau/tau_term.hpp"
#include "kiln/quantities/detail/records.hpp"
#include "kiln/quantities/detail/signals.hpp"
#include "kiln/time/detail/time_integrator.hpp"

namespace kiln::detail {
namespace {

// As the terms of the equations are fitted to a grid.
TermUse fitted(TermUse use, const Equations& equations) {
  use.cellwise = use.cellwise && has_cells_of(equations.structure(), equations.domain());
  if (equations.domain().is_cell_centred()) use.voxelwise = std::exchange(use.cellwise, false);
  return use;
}

}  // namespace

StateView::StateView(const Sources& sources, const StateArrays& arrays, double t)
    : sources_(sources), arrays_(arrays), instant_{arrays.polynomial.weights(t)} {
  arrays_.fields = fields();
}

int StateView::fields() const { return sources_.equations.fields(); }

bool StateView::has(int field) const {
  return field >= 0 && field < fields() + (sources_.records != nullptr ? sources_.records->count() : 0);
}

bool StateView::has_interfaces() const {
  for (const FieldForm& form : sources_.equations.structure().forms) {
    for (const Term term : {Term::capacity, Term::storage, Term::diffusion, Term::source, Term::forcing}) {
      if (form[term].piecewise) return true;
    }
  }
  return false;
}

StateView StateView::with_signals() const {
  StateView copy = *this;
  if (sources_.signals != nullptr) sources_.signals->sample(*this, copy.instant_.signals);
  return copy;
}

FunctionJob StateView::job(const FunctionUse& use) const {
  const Equations& equations = sources_.equations;
  FunctionJob job{equations.job(0, {data_time()}, arrays_.polynomial.newest), arrays_, instant_};
  const TermUse value = job.form[Term::source] = fitted(use.value, equations);
  TermUse& condition = job.form[Term::forcing] = fitted(use.condition, equations);
  // Any other region is cut out of the control volumes.
  condition.piecewise = condition.cellwise || condition.voxelwise;
  TermUse& product = job.form[Term::initial] = condition;
  product.axes |= value.axes;
  product.cellwise = product.cellwise && (value.cellwise || value.axes == 0);
  return job;
}

Reduction StateView::run(const Function& function, bool finds_range, const FieldsView& result) const {
  const Timed timed("quantities");
  Equations& equations = sources_.equations;
  return function.run(equations.executor(),
                      ReadingJob{job(function.use()), finds_range, result, function.use().is_band},
                      equations.layout().box());
}

StateView::Integral StateView::integrate(const Function& function) const {
  const Reduction totals = run(function, false);
  const double* sum = totals.sum;
  Integral found{sum[ReadingJob::integral], NAN, sum[ReadingJob::gross], sum[ReadingJob::volume]};
  if (TauTerm* tau = sources_.tau; tau != nullptr && !function.use().condition.present) {
    run(function, false, tau->spare());
    found.value = tau->integral(0, tau->spare());
  }
  found.mean = found.volume > 1e-9 * sum[ReadingJob::volume_of_nodes]
                   ? found.value / found.volume
                   : sum[ReadingJob::integral_at_nodes] / sum[ReadingJob::volume_of_nodes];
  return found;
}

double StateView::extreme(const Function& function, int sign) const {
  const Reduction totals = run(function, true);
  const double* peak = totals.peak;
  const bool is_empty = peak[ReadingJob::greatest] == -infinity && peak[ReadingJob::minus_least] == -infinity;
  if (is_empty || peak[ReadingJob::not_a_number] > 0) return NAN;
  return sign * peak[sign > 0 ? ReadingJob::greatest : ReadingJob::minus_least];
}

ConstFieldsView StateView::array(int field) const {
  if (field < fields()) return sources_.equations.field_of(arrays_.u, field);
  const ConstFieldsView& kept = arrays_.records[field - fields()];
  return kept != nullptr ? kept : sources_.records->evaluate(field - fields(), *this);
}

std::array<double, 3> StateView::wrapped(std::array<double, 3> point) const {
  const Domain& domain = sources_.equations.domain();
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const Axis& line = domain.axis(axis);
    double& x = point[axis];
    if (line.periodic && (x < line.lower || x > line.upper))
      x -= std::floor((x - line.lower) / domain.length(axis)) * domain.length(axis);
  }
  return point;
}

bool StateView::contains(const std::array<double, 3>& point) const {
  return sources_.equations.domain().contains(point) &&
         Shapes::contains(sources_.equations, point, arrays_.u);
}

double StateView::interpolate(const ConstFieldsView& values, int field,
                              const std::array<double, 3>& point) const {
  Equations& equations = sources_.equations;
  const Domain& domain = equations.domain();
  if (values == nullptr || !contains(point)) return NAN;
  if (equations.stats().is_shaped)
    return detail::probe(equations.executor(), domain, equations.metrics(), field, values, point);
  return detail::probe(equations.executor(), domain, values, point,
                       sources_.tau != nullptr ? most_probe_points : 2);
}

double StateView::probe(int field, const std::array<double, 3>& point) const {
  return has(field) ? interpolate(array(field), field < fields() ? field : 0, point) : NAN;
}

// Of second order from probes a cell apart: central, or one-sided beside a boundary. At order 4 the probes
// lie on one polynomial, and a short difference gives its slope.
double StateView::differentiate(int field, int axis, const std::array<double, 3>& point) const {
  const Domain& domain = sources_.equations.domain();
  if (axis >= domain.dim()) return 0;
  const int cell = domain.cell_at(axis, point[axis]);
  const double step =
      (domain.position(axis, cell + 1) - domain.position(axis, cell)) * (sources_.tau != nullptr ? 1e-3 : 1);
  const auto beside = [&](double steps) {
    std::array<double, 3> moved = point;
    moved[axis] += steps * step;
    return probe(field, wrapped(moved));
  };
  const double ends[2] = {beside(-0.5), beside(0.5)};
  if (!std::isnan(ends[1] - ends[0])) return (ends[1] - ends[0]) / step;
  const double way = std::isnan(ends[0]) ? 1 : -1;
  const double here = beside(0);
  const double slope = (4 * beside(way) - beside(2 * way) - 3 * here) / 2;
  return way * (std::isnan(slope) ? 2 * (ends[way > 0 ? 1 : 0] - here) : slope) / step;
}

double StateView::probe(Input input, const std::array<double, 3>& point) const {
  if (input.kind == Input::Kind::gradient) return differentiate(input.index, input.axis, point);
  const double value = probe(input.index + (input.kind == Input::Kind::record ? fields() : 0), point);
  if (input.kind != Input::Kind::rate) return value;
  const StepPolynomial& polynomial = arrays_.polynomial;
  if (polynomial.points == 0) return arrays_.rate_without_step + 0 * value;
  const auto in = [&](const ConstFieldsView& state) {
    return interpolate(sources_.equations.field_of(state, input.index), input.index, point);
  };
  const double newest = in(polynomial.newest);
  double rate = 0;
  for (int j = 0; j < polynomial.points; ++j)
    rate += instant_.weights.rate[j] * (in(polynomial.past[j]) - newest);
  return rate;
}

Summary StateView::summary(int field) const {
  const ConstFieldsView values = has(field) ? array(field) : nullptr;
  if (values == nullptr) return {NAN, NAN, NAN, NAN};
  Summary found = summarise(sources_.equations.executor(), sources_.equations.metrics(), values);
  if (sources_.tau != nullptr && field < fields()) found.integral = sources_.tau->integral(field, arrays_.u);
  return found;
}

Strided StateView::values(int field) const {
  const ConstFieldsView found = has(field) ? array(field) : nullptr;
  if (found == nullptr) return {nullptr, {0, 0, 0}};
  return sources_.equations.shown(field < fields() ? field : 0, found);
}

const WallFluxes* StateView::flows(int field) const {
  if (field < 0 || field >= fields()) return nullptr;
  if (std::exchange(field_of_flows_, field) != field) {
    std::optional<LastStep> step = sources_.step != nullptr ? *sources_.step : LastStep{};
    if (sources_.integrator != nullptr) step = sources_.integrator->last_step(time());
    flows_.reset();
    if (step) flows_ = measure_wall_fluxes(sources_.equations, field, arrays_.u, *step);
  }
  return flows_ ? &*flows_ : nullptr;
}

double StateView::inflow(int field, int label) const {
  return label >= 0 && label < label_count && flows(field) != nullptr ? flows_->inflow[label] : NAN;
}

}  // namespace kiln::detail
