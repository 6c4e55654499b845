#include "kiln_io/simulation/moving_times.hpp"

#include "kiln_io/formula/scan.hpp"

namespace kiln::detail::io {
namespace {

constexpr int range_pieces = 64;
// Enclosures of formulas that cancel shrink slowly. The search then ends where it is, and goes on from there.
constexpr int most_enclosures = 100000;

}  // namespace

MovingTimes::MovingTimes(const ProblemFile& file)
    : file_(file),
      switches_(file.logic.moving_switches),
      pulses_(file.logic.moving_pulses),
      later_switches_(file.logic.later_switches),
      later_pulses_(file.logic.later_pulses),
      scalars_(file.logic.scalars.size()) {
  for (int axis = 0; axis < file.domain.dim(); ++axis) {
    const double centre = Interval{file.domain.axis(axis).lower, file.domain.axis(axis).upper}.middle();
    arguments_[axis] = {centre, centre};
  }
}

Interval MovingTimes::over(formula::Enclosure& function, Interval times) {
  arguments_[formula::time_input] = times;
  return function(arguments_, scalars_.data());
}

double MovingTimes::find_switch(formula::Enclosure& steps, Interval span) {
  const double now = over(steps, {span.low, span.low}).low;
  return find_first_change(
      span, most_enclosures, [&](Interval t) { return !over(steps, t).is_point(); },
      [&](double t) {
        return over(steps, {t, t}).low != now;
      });
}

// It walks in pieces within which the function is as good as monotone, until it has turned.
double MovingTimes::find_turn(formula::Enclosure& function, Interval span) {
  const double length = span.high - span.low;
  Interval range{infinity, -infinity};
  for (int n = 0; n < range_pieces; ++n) {
    const double t = span.low + length * n / range_pieces;
    Interval piece = over(function, {t, t + length / range_pieces});
    if (!is_finite(piece.high - piece.low)) piece = over(function, {t, t});
    if (is_finite(piece.high - piece.low)) range = {min(range.low, piece.low), max(range.high, piece.high)};
  }
  const double notable = formula::notable_rise(range);
  double t = span.low;
  double value = over(function, {t, t}).low;
  double best_time = t, best = value, way = 0, width = length;
  for (int work = 0; t < span.high && is_finite(notable); ++work) {
    if (work == most_enclosures) return t;
    const double next_time = min(t + width, span.high);
    const double next = over(function, {next_time, next_time}).low;
    const Interval bound = over(function, {t, next_time});
    const bool hides = bound.high > max(value, next) + notable || bound.low < min(value, next) - notable;
    if (hides && width > formula::least_piece(t, length)) {
      width /= 2;
      continue;
    }
    t = next_time;
    value = next;
    width *= 2;
    if (way * (best - value) > notable) return best_time;
    if (way == 0 && abs(value - best) > notable) way = value > best ? 1 : -1;
    if (way * (value - best) > 0) {
      best = value;
      best_time = t;
    }
  }
  return infinity;
}

double MovingTimes::update(double t, double limit, const std::vector<double>& scalars) {
  if (t < file_.end && !(later_switches_.empty() && later_pulses_.empty())) limit = min(limit, file_.end);
  search(t, limit, scalars);
  return next_stop_ < limit - 1e-9 * (limit - t) ? next_stop_ : limit;
}

void MovingTimes::search(double t, double limit, const std::vector<double>& scalars) {
  std::vector<formula::Enclosure>& switches = t < file_.end ? switches_ : later_switches_;
  std::vector<formula::Enclosure>& pulses = t < file_.end ? pulses_ : later_pulses_;
  const double after = t + formula::time_rounding(t, file_.end - file_.options.time.start);
  if ((switches.empty() && pulses.empty()) || (after < min(next_break_, next_stop_) && limit <= known_until_))
    return;
  for (std::size_t n = 0; n < scalars.size(); ++n) scalars_[n] = {scalars[n], scalars[n]};
  known_until_ = max(limit, file_.end);
  next_break_ = next_stop_ = infinity;
  for (formula::Enclosure& steps : switches)
    next_break_ = min(next_break_, find_switch(steps, {after, min(next_break_, known_until_)}));
  // A pulse so near to a break would leave a sliver of a step.
  const double end = min(next_break_, known_until_);
  const Interval between{after + 1e-9 * (end - after), end - 1e-9 * (end - after)};
  for (formula::Enclosure& function : pulses) next_stop_ = min(next_stop_, find_turn(function, between));
}

void MovingTimes::transfer(Archive& archive) {
  if (switches_.empty() && pulses_.empty()) return;
  archive.number("moving/known_until", known_until_);
  archive.number("moving/break", next_break_);
  archive.number("moving/stop", next_stop_);
}

}  // namespace kiln::detail::io
