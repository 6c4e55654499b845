// What a Stepper tells of itself between steps.

#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/time/detail/stepper.hpp"

namespace kiln::detail {

std::optional<LastStep> Stepper::last_step() {
  if (derivative_ || last_order_ == 0 || !(history_.time(0) < t_)) return {};
  LastStep last{&history_, last_order_, t_, data_time_};
  if (is_trapezoidal(last_order_)) {
    // Output may have overwritten the known side.
    const double step = t_ - history_.time(0);
    auto* start = const_cast<double*>(history_.state(0));
    fill_halo(equations_.executor(), equations_.layout(), start, equations_.fields());
    equations_.euler_step(start_data_time_, start, step / 2, known_);
    last.trapezoidal = {data_time_, 2 / step, known_};
  }
  return last;
}

void Stepper::transfer(Archive& archive) {
  archive.number("time", t_);
  archive.fields("solution", equations_, u_);
  archive.number("stepper/data_time", data_time_);
  archive.number("stepper/start_data_time", start_data_time_);
  archive.number("stepper/origin", outlook_.origin);
  archive.number("stepper/last_order", last_order_);
  archive.number("stepper/needs_restart", needs_restart_);
  archive.number("stepper/is_new_state", is_new_state_);
  archive.number("stepper/watched_since", watch_.since);
  archive.number("stepper/attempts", watch_.attempts);
  archive.number("stepper/failures", watch_.failures);
  if (archive.has("stepper/rejections")) archive.number("stepper/rejections", watch_.rejections);
  Bounds bounds = solver_.bounds();
  archive.per_field("stepper/lowest", equations_, bounds.lowest);
  archive.per_field("stepper/highest", equations_, bounds.highest);
  solver_.set_bounds(bounds.lowest, bounds.highest);
  control_->transfer(archive);
  history_.transfer(archive, "history");
  norm_.transfer(archive);
  if (derivative_) derivative_->transfer(archive);
}

}  // namespace kiln::detail
