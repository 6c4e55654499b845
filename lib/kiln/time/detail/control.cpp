#include "kiln/time/detail/control.hpp"

#include <algorithm>

#include "kiln/core/detail/require.hpp"
#include "kiln/problem/detail/archive.hpp"

namespace kiln::detail {
namespace {

class AdaptiveSteps final : public StepControl {
 public:
  explicit AdaptiveSteps(const TimeOptions& options)
      : orders_(options.scheme),
        tolerance_(options.tolerance),
        longest_(options.max_step > 0 ? options.max_step : infinity) {}

  void restart(double t, double span) override {
    fall_back_to_first_order();
    rejections_ = 0;
    starting_ = true;
    shortest_ = 1e3 * epsilon * abs(t);
    step_ = min(max(min(tolerance_, 1e-3) * min(span, 1e3 * longest_), shortest_), longest_);
  }

  double next_time(double t, double stop) const override {
    const double left = stop - t;
    if (left <= min(1.05 * step_, longest_ * (1 + 1e-9))) return stop;
    return t + min(step_, left / 2);  // two even steps, not a long one and a sliver
  }

  bool wants_errors() const override { return true; }
  bool completed_step() const override { return true; }

  bool judge(double from, double to, int order, const StepErrors& errors) override {
    const double step = to - from;
    if (!(errors[1] <= 1) && (order > 0 || step > 1.5 * shortest_)) {
      reject(step, order, errors);
      return false;
    }
    rejections_ = 0;
    order_ = std::max(order, 1);
    ++held_;
    double factor = order == 0 ? 10 : allowed_factor(errors[1], order);  // the first is far too cautious
    starting_ = starting_ && factor >= least_factor;
    const bool may_rise = order > 0 && order < orders_.highest;
    // While the step grows, the shorter steps before it inflate the estimate for the next order most.
    const double higher =
        may_rise && orders_.chosen ? (starting_ ? 1.1 : 0.95) * allowed_factor(errors[2], order + 1) : 0;
    // High orders are stable only if the step changes seldom. They do bear the few early changes of a start.
    const bool is_early = held_ <= order_;
    const bool free_to_change = !is_early || (starting_ && max(factor, higher) > 1.25);
    int next_order = order_;
    if (free_to_change && order > 0 && orders_.chosen) {
      const double lower = order > 1 ? allowed_factor(errors[0], order - 1) : 0;
      if (max(lower, higher) > factor) next_order += higher > lower ? 1 : -1;
      factor = max(factor, max(lower, higher));
    } else if (may_rise && !orders_.chosen && errors[2] < 1) {
      ++next_order;
    }
    const double proposal = min(step * min(factor, most_growth(next_order, is_early)), longest_);
    const bool grows =
        free_to_change && (proposal > 1.2 * step_ || (proposal == longest_ && step_ < longest_));
    if (grows || factor < least_factor || next_order != order_) {
      if (grows || factor < 1) step_ = proposal;
      held_ = 0;
    }
    order_ = next_order;
    return true;
  }

  void fail(double from, double to) override {
    step_ = (to - from) / 4;
    held_ = 0;
    starting_ = false;
    if (++rejections_ > 2) order_ = 1;
  }

  void transfer(Archive& archive) override {
    StepControl::transfer(archive);
    archive.number("controller/step", step_);
    archive.number("controller/shortest", shortest_);
    archive.number("controller/rejections", rejections_);
    archive.number("controller/starting", starting_);
  }

 private:
  // A step that should shrink by less stays as it is, and keeps its Jacobian.
  static constexpr double least_factor = 0.93;

  static double most_growth(int order, bool is_early) {
    if (order == 1) return 10;
    return order == 2 ? (is_early ? 4 : 10) : (is_early ? 2 : 4);
  }

  // The change of step that would bring the error to a safe part of the tolerance: error ~ step^(order + 1).
  static double allowed_factor(double error, int order) {
    return pow(0.3 / max(error, 1e-30), 1.0 / (order + 1));
  }

  void reject(double step, int order, const StepErrors& errors) {
    double factor = is_finite(errors[1]) ? allowed_factor(errors[1], order) : 0;
    if (order > 1 && orders_.chosen && errors[0] < errors[1]) order_ = order - 1;
    // Repeated failure means a kink, which the past says nothing about.
    if (++rejections_ > 1) factor = min(factor, 0.3);
    if (rejections_ > 2) order_ = 1;
    step_ = step * std::clamp(factor, order == 0 ? 1e-6 : 0.1, 0.9);
    if (order == 0) step_ = max(step_, shortest_);
    starting_ = starting_ && order == 0;
    held_ = 0;
  }

  Orders orders_;
  double tolerance_, longest_;
  double step_ = 0;
  double shortest_ = 0;   ///< first step that the time can resolve
  int rejections_ = 0;    ///< in a row
  bool starting_ = true;  ///< no step since the cautious first one has had to shrink
};

// Steps end at origin + n * step. One may be taken in parts, each a power of two of it: after a failure, and
// at the start of orders above two, which would otherwise inherit the error of a first-order step.
class FixedSteps final : public StepControl {
 public:
  explicit FixedSteps(const TimeOptions& options) : orders_(options.scheme), step_(options.step) {}

  void restart(double t, double /*span*/) override {
    fall_back_to_first_order();
    origin_ = t;
    position_ = 0;
    part_ = orders_.highest <= 2 ? 1 : std::exp2(orders_.chosen ? -10 : 6 - 4 * orders_.highest);
    while (part_ < 1 && part_ * step_ < 1e3 * epsilon * abs(t)) part_ *= 2;
  }

  void skip_start() override {
    part_ = 1;
    order_ = orders_.highest;
  }

  double next_time(double /*t*/, double stop) const override { return later_time(0, stop); }
  double later_time(int steps, double stop) const override {
    return planned(steps) > stop - slack(steps) ? stop : planned(steps);
  }

  bool wants_errors() const override { return orders_.chosen && part_ == 1 && held_ >= order_; }
  bool completed_step() const override { return completed_; }

  bool judge(double /*from*/, double to, int order, const StepErrors& errors) override {
    const bool estimated = wants_errors();
    const bool cut_short = to < planned() - slack();
    if (!cut_short) position_ += part_;
    completed_ = cut_short || position_ == std::floor(position_);
    ++held_;
    if (!orders_.chosen || part_ < 1) {
      order_ = std::min(std::max(order, 1) + 1, orders_.highest);
    } else if (estimated && order > 0) {
      // Differences that do not fall with the order mean roughness or instability.
      const int change = order > 2 && errors[0] < errors[1] ? -1 : (errors[2] < errors[1] ? 1 : 0);
      order_ = std::min(order + change, orders_.highest);
      if (change != 0) held_ = 0;
    }
    // Each doubling stirs up the parasitic modes, and those of high orders take many steps to fade.
    if (part_ < 1 && held_ >= std::max(2, 2 * order_ - 4) && std::fmod(position_, 2 * part_) == 0) {
      part_ *= 2;
      held_ = 0;
    }
    return true;
  }

  void fail(double from, double to) override {
    part_ /= 2;
    while (part_ * step_ > (to - from) / 2) part_ /= 2;
    while (planned() <= from + slack() && position_ + part_ > position_) position_ += part_;
    held_ = 0;
  }

  void transfer(Archive& archive) override {
    StepControl::transfer(archive);
    archive.number("controller/origin", origin_);
    archive.number("controller/position", position_);
    archive.number("controller/part", part_);
  }

 private:
  double planned(int later = 0) const { return origin_ + (position_ + (later + 1) * part_) * step_; }
  // A step that would end this near to a stop ends on it.
  double slack(int later = 0) const { return 1e-6 * part_ * step_ + 4 * epsilon * abs(planned(later)); }

  Orders orders_;
  double step_;
  double origin_ = 0;
  double position_ = 0;  ///< in steps
  double part_ = 1;
  bool completed_ = false;
};

}  // namespace

void StepControl::transfer(Archive& archive) {
  archive.number("controller/order", order_);
  archive.number("controller/held", held_);
}

Orders::Orders(Scheme scheme) : highest(static_cast<int>(scheme)), chosen(scheme == Scheme::bdf) {
  if (chosen) highest = 5;
  if (scheme == Scheme::crank_nicolson || scheme == Scheme::rkc) highest = 2;
  if (scheme == Scheme::rkc1) highest = 1;
}

Status check_step_count(const TimeOptions& options, double end) {
  constexpr double most_steps = 1e10;  // days, at a microsecond each
  const double step = options.step > 0 ? options.step : options.max_step;
  if (!(step > 0 && (end - options.start) / step > most_steps)) return {};
  return {Code::bad_input,
          "%s = %g asks for %.2g steps, and the most is %g",
          options.step > 0 ? "step" : "max_step",
          step,
          (end - options.start) / step,
          most_steps};
}

std::unique_ptr<StepControl> make_step_control(const TimeOptions& options) {
  const auto check = [](bool holds, const char* name, double value, const char* range) {
    require(holds && is_finite(value), "time.%s is %g; it must be %s", name, value, range);
  };
  check(true, "start", options.start, "finite");
  check(options.step >= 0, "step", options.step, "positive, or 0 for adaptive steps");
  check(options.max_step >= 0, "max_step", options.max_step, "positive, or 0 for no limit");
  check(options.tolerance > 0, "tolerance", options.tolerance, "positive");
  for (const double t : options.breaks) check(true, "breaks", t, "finite");
  for (const Stop& stop : options.stops) {
    check(true, "stops", stop.time, "finite");
    check(stop.width >= 0, "stops.width", stop.width, "0 or more");
  }
  for (const CapacityPeak& peak : options.peaks) check(peak.width > 0, "peaks.width", peak.width, "positive");
  for (const double error : options.absolute_tolerance)
    check(error >= 0, "absolute_tolerance", error, "0 or more");
  check(options.derivative == 1 || options.derivative == 2, "derivative", options.derivative, "1 or 2");
  const bool multistep = options.scheme >= Scheme::bdf1 && options.scheme <= Scheme::bdf5;
  require(options.starting_values == StartingValues::computed || (options.step > 0 && multistep),
          "time.starting_values needs a fixed time.step, and a time.scheme from bdf1 to bdf5");
  if (options.step > 0) return std::make_unique<FixedSteps>(options);
  return std::make_unique<AdaptiveSteps>(options);
}

}  // namespace kiln::detail
