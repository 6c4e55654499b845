#include "kiln_io/simulation/events.hpp"

#include <algorithm>
#include <cstdio>

namespace kiln::detail::io {
namespace {

// A firing is futile if it follows the last within this part of the time so far, or if the reductions in its
// condition have moved by less than so many tolerances of their range. So many in a row are chatter.
constexpr double least_gap = 1e-9;
constexpr double least_move = 10;
constexpr int most_futile = 20;
// Of its change within a step: a bound on how far a rate or a flow jumps between two.
constexpr double jump_share = 0.25;

}  // namespace

Events::Events(const ProblemFile& file, Scalars& scalars)
    : file_(file),
      signals_(file.logic.of_conditions),
      scalars_(scalars),
      point_(scalars.values()),
      new_values_(point_),
      lowest_(point_),
      highest_(point_),
      bounds_(point_.size()) {
  for (const Logic::Event& code : file.logic.events) {
    events_.push_back({code, false, false, -infinity, point_});
    events_.back().jumps_between_steps =
        std::any_of(code.reductions.begin(), code.reductions.end(),
                    [&](int number) { return file.logic.reductions[number].jumps_between_steps; });
  }
  fired_.reserve(events_.size() * (most_futile + 1));
}

void Events::sample(const StateView& state, double* values) {
  scalars_.evaluate(signals_, state);
  for (int n = 0; n < count(); ++n) values[n] = scalars_.values()[signals_.direct[n]];
  if (state.time() < latest_time_) return;
  latest_time_ = state.time();
  std::copy_n(values, count(), latest_.begin());
}

bool Events::is_true(Event& event, double t, const double* signals) {
  std::copy(scalars_.values().begin(), scalars_.values().end(), point_.begin());
  for (int n = 0; n < count(); ++n) point_[signals_.direct[n]] = signals[n];
  return std::abs(event.code.truth({}, t, point_.data())) > 0;
}

Interval Events::enclose(Event& event, Interval t, const Interval* signals) {
  for (std::size_t n = 0; n < bounds_.size(); ++n) bounds_[n] = {scalars_.values()[n], scalars_.values()[n]};
  for (int n = 0; n < count(); ++n) bounds_[signals_.direct[n]] = signals[n];
  formula::Arguments arguments = {};
  arguments[formula::time_input] = t;
  return event.code.bounds(arguments, bounds_.data());
}

// A jump back over the threshold, from one step to the next, must not arm an event again.
bool Events::still_holds(Event& event, double t, const double* signals) {
  if (is_true(event, t, signals)) return true;
  const auto is_null = [&](int number) { return std::isnan(point_[number]); };
  if (!event.holds || !event.jumps_between_steps ||
      std::any_of(event.code.reductions.begin(), event.code.reductions.end(), is_null))
    return false;
  std::array<Interval, max_signals> widened;
  for (int n = 0; n < count(); ++n) widened[n] = {signals[n] - slack_[n], signals[n] + slack_[n]};
  const Interval truth = enclose(event, {t, t}, widened.data());
  return truth.low != 0 || truth.high != 0;
}

void Events::begin_step(Interval step, const double* first, const double* changes) {
  step_length_ = step.high - step.low;
  for (int n = 0; n < count(); ++n) {
    const bool has_slack = jumps(n) && is_finite(changes[n]);
    slack_[n] = max(has_slack ? jump_share * changes[n] : 0, step.low < kept_until_ ? kept_slack_[n] : 0);
  }
  if (step.low != file_.options.time.start) return;
  // Only now is it known what holds of the rates at the start.
  for (Event& event : events_) {
    if (event.jumps_between_steps && !event.code.stops) event.holds = is_true(event, step.low, first);
  }
}

EventConditions::Change Events::compare(double t, const double* signals) {
  Change change = Change::none;
  for (Event& event : events_) {
    if (still_holds(event, t, signals) != event.holds)
      change = std::max(change, event.holds ? Change::ceased : Change::arose);
  }
  return change;
}

bool Events::may_change(Interval t, const Interval* signals) {
  return std::any_of(events_.begin(), events_.end(), [&](Event& event) {
    const Interval truth = enclose(event, t, signals);
    return event.holds ? truth.low <= 0 && truth.high >= 0 : truth.low != 0 || truth.high != 0;
  });
}

// Another event's change may turn a signal round within the slack, so there is then none.
void Events::take_truths(double t, const double* signals, bool follows_change) {
  for (Event& event : events_) {
    const bool is_strict = follows_change && event.fired_at != t;
    const bool held =
        std::exchange(event.holds, is_strict ? is_true(event, t, signals) : still_holds(event, t, signals));
    event.is_due = event.holds && !held;
  }
}

void Events::note_arisen(const double* signals) {
  has_arisen_ = true;
  std::copy_n(signals, count(), arisen_.begin());
}

void Events::note_movement(const double* signals) {
  for (int n = 0; n < count(); ++n) {
    const int number = signals_.direct[n];
    point_[number] = signals[n];
    lowest_[number] = std::fmin(lowest_[number], signals[n]);
    highest_[number] = std::fmax(highest_[number], signals[n]);
  }
  const double share = least_move * file_.options.time.tolerance;
  for (Event& event : events_) {
    for (const int number : event.code.reductions) {
      const double moved = std::abs(point_[number] - event.then[number]);
      event.has_moved =
          event.has_moved || !(moved <= min(share, 1e-4) * (highest_[number] - lowest_[number]));
    }
  }
}

void Events::begin(const StateView& state) {
  before_step();
  kept_until_ = -infinity;
  for (Event& event : events_) event.fired_at = -infinity;
  std::array<double, max_signals> signals;
  sample(state, signals.data());
  take_truths(state.time(), signals.data(), true);
  std::fill(lowest_.begin(), lowest_.end(), infinity);
  std::fill(highest_.begin(), highest_.end(), -infinity);
  note_movement(signals.data());
  for (Event& event : events_) {
    event.has_moved = true;
    event.futile = 0;
    has_stopped_ = has_stopped_ || (event.code.stops && event.holds);
  }
}

void Events::before_step() {
  fired_.clear();
  has_arisen_ = has_stopped_ = false;
  latest_time_ = -infinity;
}

bool Events::after_step(Engine& engine, Status& status) {
  if (!has_arisen_) note_movement(latest_.data());
  bool has_changed = false;
  for (bool goes_on = has_arisen_; goes_on && status; has_changed = has_changed || goes_on) {
    std::array<double, max_signals> signals;
    sample(engine.now(), signals.data());
    // Cutting the step short has changed its rates, if only by rounding.
    for (int n = 0; n < count() && !has_changed; ++n) signals[n] = jumps(n) ? arisen_[n] : signals[n];
    take_truths(engine.time(), signals.data(), has_changed);
    note_movement(signals.data());
    goes_on = false;
    for (Event& event : events_) {
      if (event.is_due && status) status = fire(event, engine, goes_on);
    }
  }
  return has_changed;
}

Status Events::fire(Event& event, Engine& engine, bool& has_changed) {
  const double t = engine.time();
  const bool watches = !event.code.uses_time && !event.code.reductions.empty();
  const bool is_futile =
      t - event.fired_at <= max(least_gap * (t - file_.options.time.start), 64 * epsilon * abs(t)) ||
      (watches && !event.has_moved);
  event.futile = is_futile ? event.futile + 1 : 0;
  if (event.futile >= most_futile) return report_chatter(t);
  event.fired_at = t;
  kept_slack_ = slack_;
  kept_until_ = max(kept_until_, t + step_length_);
  event.has_moved = false;
  std::copy(scalars_.values().begin(), scalars_.values().end(), event.then.begin());
  has_stopped_ = has_stopped_ || event.code.stops;
  if (!event.code.stops) fired_.push_back(static_cast<int>(&event - events_.data()));

  scalars_.evaluate(file_.logic.of_sets, engine.now());
  bool differs = false;
  for (auto& [number, formula] : event.code.sets) {
    new_values_[number] = formula({}, t, scalars_.values().data());
    differs = differs || new_values_[number] != scalars_.values()[number];
    if (is_finite(new_values_[number])) continue;
    return Status(Cause::not_finite,
                  "the event '%s' would set '%s' to what is not finite (NaN or infinity), t = %.9g",
                  event.code.when.c_str(), file_.logic.scalars[number].text.c_str(), t);
  }
  if (!differs) return {};
  engine.before_change();
  for (const auto& set : event.code.sets) scalars_.set_parameter(set.first, new_values_[set.first]);
  engine.parameters_changed();
  has_changed = true;
  return {};
}

Status Events::report_chatter(double t) const {
  char names[240] = {};
  std::size_t length = 0;
  for (const Event& event : events_) {
    if (2 * event.futile < most_futile || length >= sizeof names) continue;
    length += std::snprintf(names + length, sizeof names - length, "%s'%s'", length > 0 ? " and " : "",
                            event.code.when.c_str());
  }
  return Status(
      Cause::stalled,
      "the events chatter at t = %.9g: %s fired again and again while nothing else changed. Leave a gap "
      "between their thresholds",
      t, names);
}

void Events::transfer(Archive& archive) {
  if (events_.empty()) return;
  archive.number("events/has_stopped", has_stopped_);
  archive.number("events/slack_until", kept_until_);
  for (int n = 0; n < count(); ++n) {
    archive.number("events/slack/" + std::to_string(n), kept_slack_[n]);
    archive.number("events/lowest/" + std::to_string(n), lowest_[signals_.direct[n]]);
    archive.number("events/highest/" + std::to_string(n), highest_[signals_.direct[n]]);
  }
  for (Event& event : events_) {
    const std::string name = "events/" + std::to_string(&event - events_.data());
    archive.number(name + "/holds", event.holds);
    archive.number(name + "/fired_at", event.fired_at);
    archive.number(name + "/has_moved", event.has_moved);
    archive.number(name + "/futile", event.futile);
    for (std::size_t n = 0; n < event.code.reductions.size(); ++n)
      archive.number(name + "/then/" + std::to_string(n), event.then[event.code.reductions[n]]);
  }
}

}  // namespace kiln::detail::io
