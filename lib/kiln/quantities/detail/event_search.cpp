// Reading the signals takes passes over the grid, so they are read at four times in a step. Interval
// arithmetic on the cubics through those shows where a condition may change, however briefly, and only there
// is the solution itself consulted.

#include "kiln/quantities/detail/event_search.hpp"

#include <algorithm>
#include <array>

#include "kiln/quantities/detail/trajectory.hpp"

namespace kiln::detail {
namespace {

using Change = EventConditions::Change;

// Parts of the step. An event is located to the first. A change that the cubics foresee is looked for up to
// the second later, which allows for their error.
constexpr double resolution = 1e-9;
constexpr double leeway = 1e-3;
// One change takes about 160 enclosures. Those of a formula that cancels shrink slowly, and are given up on.
constexpr int most_enclosures = 600;
// Of a change that the cubics foresee and the solution does not have. The search then moves on in strides.
constexpr int most_misses = 2;
// False position has then converged, unless a signal jumps.
constexpr int most_secants = 6;

struct Sample {
  double t = 0;
  std::array<double, max_signals> signals;
};

class EventSearch {
 public:
  EventSearch(Trajectory& trajectory, EventConditions& conditions, Interval step)
      : trajectory_(trajectory),
        conditions_(conditions),
        count_(conditions.count()),
        step_(step),
        length_(step.high - step.low),
        least_(max(resolution * length_, 4 * epsilon * max(abs(step.low), abs(step.high)))) {
    // Rates and flows belong to this step only after its start.
    knots_[0] = {step.low, sample(min(step.low + least_, step.high)).signals};
    for (int n = 1; n < 4; ++n) knots_[n] = sample(n == 3 ? step.high : step.low + n * length_ / 3);
    std::array<double, max_signals> changes = {};
    for (int signal = 0; signal < count_; ++signal) {
      for (int n = 1; n < 4; ++n)
        changes[signal] += abs(knots_[n].signals[signal] - knots_[n - 1].signals[signal]);
    }
    conditions.begin_step(step, knots_[0].signals.data(), changes.data());
  }

  double run() {
    Sample clear = knots_[0];  // the latest at which nothing has arisen
    for (int n = 1; n < 4; ++n) {
      const Sample& knot = knots_[n];
      double stride = leeway * length_;
      int misses = 0;
      offsets_ = {};
      for (double foreseen; (foreseen = foresee({clear.t, knot.t})) < knot.t;) {
        const bool gives_up = misses == most_misses;
        const double t = gives_up ? foreseen + stride : well_within(foreseen, stride);
        const Sample next = sample(std::clamp(t, min(clear.t + least_, knot.t), knot.t));
        const Change change = judge(next);
        if (change == Change::arose) return narrow(clear, next);
        correct_cubics(next);
        if (change == Change::none && misses++ < most_misses) continue;
        stride = change == Change::none ? 2 * stride : leeway * length_;
        misses = change == Change::none ? most_misses : 0;
        clear = next;
      }
      if (judge(knot) == Change::arose) return narrow(clear, knot);
      clear = knot;
    }
    return infinity;
  }

 private:
  Sample sample(double t) {
    Sample found{t, {}};
    if (count_ > 0) conditions_.sample(trajectory_.look_ahead(t), found.signals.data());
    return found;
  }

  // A condition that arose as the step began holds only by a hair, and rounding must not arm it again.
  Change judge(const Sample& at) {
    const Change change = conditions_.compare(at.t, at.signals.data());
    if (change != Change::ceased) return change;
    if (at.t < step_.low + leeway * length_) return Change::none;
    conditions_.note(at.t, at.signals.data());
    return change;
  }

  // Bounds on a signal's cubic, by its Taylor series about the middle. Without a cubic, the nearest sample.
  Interval bound(int signal, Interval t) const {
    const auto f = [&](int n) { return knots_[n].signals[signal]; };
    const double x = 3 * (t.middle() - step_.low) / length_;
    const double reach = 1.5 * (t.high - t.low) / length_;
    const double first = f(1) - f(0);
    const double second = (f(2) - f(1) - first) / 2;
    const double third = ((f(3) - f(0)) / 3 - (f(2) - f(1))) / 2;
    if (!is_finite(third)) {
      const double nearest = f(std::clamp(static_cast<int>(std::lround(x)), 0, 3));
      return {nearest, nearest};
    }
    const double value = f(0) + offsets_[signal] + x * (first + (x - 1) * (second + (x - 2) * third));
    const double slope = first + (2 * x - 1) * second + (3 * x * (x - 2) + 2) * third;
    const double spread =
        reach * (abs(slope) + reach * (abs(second + 3 * (x - 1) * third) + reach * abs(third)));
    return {value - spread, value + spread};
  }

  // So that they pass through a sample, which makes them nearly exact around it.
  void correct_cubics(const Sample& at) {
    for (int signal = 0; signal < count_; ++signal) {
      const double miss = at.signals[signal] - bound(signal, {at.t, at.t}).low;
      if (is_finite(miss)) offsets_[signal] += miss;
    }
  }

  bool seems_changed(double t) {
    std::array<double, max_signals> values;
    for (int signal = 0; signal < count_; ++signal) values[signal] = bound(signal, {t, t}).low;
    return conditions_.compare(t, values.data()) != Change::none;
  }

  double foresee(Interval span) {
    const auto may_change = [&](Interval t) {
      std::array<Interval, max_signals> bounds;
      for (int signal = 0; signal < count_; ++signal) bounds[signal] = bound(signal, t);
      return conditions_.may_change(t, bounds.data());
    };
    return find_first_change(span, most_enclosures, may_change, [&](double t) { return seems_changed(t); });
  }

  // After a change by up to `stride`, but in the first half of a short one.
  double well_within(double t, double stride) {
    while (stride > 1e-3 * least_ && !seems_changed(t + 2 * stride)) stride /= 2;
    return stride > 1e-3 * least_ ? t + stride : t;
  }

  bool has_arisen(const Sample& at) { return conditions_.compare(at.t, at.signals.data()) == Change::arose; }

  // Where a condition arises if the signals are linear between two samples.
  double secant(const Sample& before, const Sample& after) {
    Interval times{before.t, after.t};
    while (times.middle() > times.low && times.middle() < times.high &&
           times.high - times.low > 1e-9 * least_) {
      Sample between{times.middle(), before.signals};
      const double share = (between.t - before.t) / (after.t - before.t);
      for (int signal = 0; signal < count_; ++signal)
        between.signals[signal] += share * (after.signals[signal] - before.signals[signal]);
      (has_arisen(between) ? times.high : times.low) = between.t;
    }
    return times.high;
  }

  double narrow(Sample before, Sample after) {
    for (int trial = 0; after.t - before.t > 2 * least_; ++trial) {
      const double guess =
          trial < most_secants ? secant(before, after) : Interval{before.t, after.t}.middle();
      const Sample next = sample(std::clamp(guess, before.t + least_, after.t - least_));
      (has_arisen(next) ? after : before) = next;
    }
    conditions_.note_arisen(after.signals.data());
    return after.t;
  }

  Trajectory& trajectory_;
  EventConditions& conditions_;
  int count_;
  Interval step_;
  double length_, least_;
  std::array<Sample, 4> knots_;
  std::array<double, max_signals> offsets_ = {};
};

}  // namespace

double find_event(Trajectory& trajectory, EventConditions& conditions, Interval step) {
  return EventSearch(trajectory, conditions, step).run();
}

}  // namespace kiln::detail
