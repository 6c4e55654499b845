#include "kiln/quantities/detail/trajectory.hpp"

#include <utility>

#include "kiln/quantities/detail/event_search.hpp"

namespace kiln::detail {

Trajectory::Trajectory(Equations& equations, ConstFieldsView u, TimeIntegrator* integrator, TauTerm* tau,
                       const std::vector<FieldRecord>& records, double tolerance, Arena& arena)
    : sources_{equations, tau, &records_, integrator},
      u_(std::move(u)),
      integrator_(integrator),
      records_(equations, records, tolerance, arena) {
  records_.reset(time());
}

Status Trajectory::step(double limit, EventConditions* conditions, StepListener* listener) {
  const double from = time();
  records_.expire();
  const Status status = integrator_->step(limit);
  if (!status || time() == from) return status;
  if (records_.count() > 0) integrator_->fill_past_halos();
  if (conditions != nullptr) {
    const double t = find_event(*this, *conditions, {from, time()});
    if (t < time()) integrator_->end_step_at(t);
    records_.expire();
  }
  if (listener != nullptr) listener->after_step();
  follow_records(time(), true);
  sources_.equations.assume(sources_.equations.quantities());
  return status;
}

StateArrays Trajectory::arrays_at(double t, bool needs_values) {
  StateArrays arrays{u_};
  arrays.polynomial.newest = u_;
  if (integrator_ == nullptr) {
    sources_.equations.assume(sources_.equations.quantities());
    return arrays;
  }
  if (needs_values) static_cast<void>(integrator_->interpolate(t, arrays.u));
  arrays.polynomial = integrator_->polynomial();
  arrays.rate_without_step = NAN;
  return arrays;
}

void Trajectory::follow_records(double t, bool keeps) {
  if (!records_.lags(t, keeps)) return;
  const auto at = [&](double time) {
    return StateView(sources_, arrays_at(time, sources_.signals != nullptr), time).with_signals();
  };
  const Instant start = at(records_.time()).instant();
  const Instant middle = at(Interval{records_.time(), t}.middle()).instant();
  records_.follow(at(t), start, middle, keeps);
}

StateView Trajectory::view(double t, bool keeps) {
  follow_records(t, keeps);
  StateArrays arrays = arrays_at(t, true);
  records_.show(t, arrays);
  return {sources_, arrays, t};
}

}  // namespace kiln::detail
