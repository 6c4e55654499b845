// What a TimeIntegrator tells of itself between steps.

#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/time/detail/time_integrator.hpp"

namespace kiln::detail {

Status TimeIntegrator::interpolate(double t, ConstFieldsView& result) {
  result = u_;
  if (t == t_) return {};
  const bool has_step = last_order_ > 0 && history_.count() > 0 && history_.time(0) < t_;
  if (!has_step || !(t >= history_.time(0) && t < t_)) {
    return Status(Code::bad_input, "t = %.9g is not within the last step, from %.9g to %.9g", t,
                  has_step ? history_.time(0) : t_, t_);
  }
  const int points = options_.scheme == Scheme::crank_nicolson ? std::min(2, history_.count()) : last_order_;
  const FieldsView values = known_ != nullptr ? known_ : spare();
  history_.blend({u_, data_time_}, t, history_.interpolation(t_, points, t), bounds_, values, {}, nullptr);
  equations_.impose_walls(t, values);
  result = values;
  return {};
}

std::optional<LastStep> TimeIntegrator::last_step() {
  if (derivative_ || last_order_ == 0 || !(history_.time(0) < t_)) return {};
  LastStep last{&history_, last_order_, t_, data_time_};
  if (is_trapezoidal(last_order_)) {
    // Output may have overwritten the known side.
    const double step = t_ - history_.time(0);
    const FieldsView start = history_.newest();
    fill_halo(equations_.executor(), equations_.layout(), start, equations_.fields());
    equations_.euler_step(start_data_time_, start, step / 2, known_);
    last.trapezoidal = {data_time_, 2 / step, known_};
  }
  return last;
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
  watch_.transfer(archive);
  control_->transfer(archive);
  history_.transfer(archive, "history");
  norm_.transfer(archive);
  if (derivative_) derivative_->transfer(archive);
}

}  // namespace kiln::detail
