// What a TimeIntegrator tells of itself between steps.

#include <algorithm>

#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/time/detail/time_integrator.hpp"

namespace kiln::detail {

int TimeIntegrator::points() const {
  return options_.scheme == Scheme::crank_nicolson ? std::min(2, history_.count()) : last_order_;
}

Status TimeIntegrator::interpolate(double t, ConstFieldsView& result) {
  result = u_;
  equations_.assume(equations_.quantities());
  if (t == t_) return {};
  if (!has_step() || !(t >= history_.time(0) && t < t_)) {
    return Status(Code::bad_input, "t = %.9g is not within the last step, from %.9g to %.9g", t,
                  has_step() ? history_.time(0) : t_, t_);
  }
  const Weights weights = history_.interpolation(t_, points(), t);
  const FieldsView values = known_ != nullptr ? known_ : spare();
  const double data_time = std::clamp(t, min(start_data_time_, data_time_), data_time_);
  equations_.assume(history_.quantities(equations_.quantities(), weights));
  history_.blend({u_, data_time_}, data_time, weights, bounds_, values, {}, nullptr);
  equations_.impose_walls(data_time, values);
  result = values;
  return {};
}

StepPolynomial TimeIntegrator::polynomial() const {
  StepPolynomial found{u_};
  found.times[0] = t_;
  found.points = has_step() ? points() : 0;
  found.count = has_step() ? std::min(history_.count(), max_order) : 0;
  for (int back = 0; back < max_order; ++back) {
    found.past[back] = back < found.count ? history_.state(back) : ConstFieldsView(u_);
    found.times[back + 1] = history_.time(back);
  }
  found.data_times[0] = start_data_time_;
  found.data_times[1] = data_time_;
  for (int field = 0; field < equations_.fields(); ++field) {
    if (found.points > 1 && equations_.form(field)[Term::storage].present) found.kinked |= 1U << field;
    found.lowest[field] = found.points > 0 ? bounds_.lowest[field] : -infinity;
    found.highest[field] = found.points > 0 ? bounds_.highest[field] : infinity;
  }
  found.prepare();
  return found;
}

void TimeIntegrator::fill_past_halos() {
  for (int back = 0; back < std::min(history_.count(), max_order); ++back) history_.with_halo(back);
}

std::optional<LastStep> TimeIntegrator::last_step(double t) {
  if (derivative_) return {};
  if (!has_step() || !(t > history_.time(0))) return LastStep{nullptr, 0, t, t};
  if (t < t_ || is_cut_short_) return LastStep{&history_, points(), t, min(t, data_time_)};
  LastStep last{&history_, last_order_, t_, data_time_};
  if (is_trapezoidal(last_order_)) {
    // Output may have overwritten the known side.
    const double step = t_ - history_.time(0);
    equations_.assume(history_.quantities(0));
    equations_.euler_step(start_data_time_, history_.with_halo(0), step / 2, known_);
    equations_.assume(equations_.quantities());
    last.trapezoidal = {data_time_, 2 / step, known_};
  }
  return last;
}

// The polynomial stays the same, and so still serves output.
void TimeIntegrator::end_step_at(double t) {
  const Weights weights = history_.interpolation(t_, points(), t);
  ConstFieldsView values;
  static_cast<void>(interpolate(t, values));
  equations_.set_quantities(history_.quantities(equations_.quantities(), weights));
  equations_.vectors().combine(u_, 1, values);
  fill_halo(equations_.executor(), equations_.layout(), u_, equations_.fields());
  if (derivative_) derivative_->cut_short(t_, t);
  data_time_ = std::clamp(t, min(start_data_time_, data_time_), data_time_);
  t_ = t;
  needs_restart_ = is_cut_short_ = true;
}

void TimeIntegrator::transfer(Archive& archive) {
  archive.number("time", t_);
  archive.fields("solution", equations_, u_);
  archive.number("stepper/data_time", data_time_);
  archive.number("stepper/start_data_time", start_data_time_);
  archive.number("stepper/origin", origin_);
  archive.number("stepper/last_order", last_order_);
  archive.number("stepper/needs_restart", needs_restart_);
  archive.number("stepper/is_new_state", is_new_state_);
  archive.per_field("stepper/lowest", equations_, bounds_.lowest);
  archive.per_field("stepper/highest", equations_, bounds_.highest);
  if (archive.has("stepper/next_break")) {
    archive.number("stepper/next_break", next_break_);
    archive.number("stepper/is_cut_short", is_cut_short_);
  }
  if (const int count = equations_.structure().quantities; count > 0) {
    CoupledValues values = equations_.quantities();
    archive.numbers("quantities/values", values.data(), count);
    equations_.set_quantities(values);
  }
  watch_.transfer(archive);
  control_->transfer(archive);
  history_.transfer(archive, "history");
  norm_.transfer(archive);
  if (derivative_) derivative_->transfer(archive);
}

}  // namespace kiln::detail
