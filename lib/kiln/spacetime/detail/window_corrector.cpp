#include "kiln/spacetime/detail/window_corrector.hpp"

namespace kiln::detail {
namespace {

// A window that took no more cycles is followed by a longer one.
constexpr int few_cycles = 25;

}  // namespace

WindowCorrector::WindowCorrector(Equations& equations, const WindowConfig& config, Arena& arena)
    : NonlinearSolver(equations),
      config_(config),
      window_(equations, config, arena),
      times_(config.options.steps + 2),
      length_(config.options.steps),
      settled_(config.period_steps == 0) {
  if (config.options.estimate_errors) estimator_.emplace(window_.finest(), config, arena);
}

void WindowCorrector::forget() {
  if (!is_fresh_period_) solved_ = 0;
}

void WindowCorrector::forget_run() {
  is_fresh_period_ = false;
  if (estimator_) estimator_->forget();
}

void WindowCorrector::transfer(Archive& archive) {
  archive.number("window/length", length_);
  length_ = imax(1, imin(length_, config_.options.steps));  // an earlier end may allow only fewer
  window_.transfer(archive);
}

Status WindowCorrector::settle(double t, double* u) {
  if (settled_) return {};
  if (Status status = start(t, u); !status) return status;
  WindowGrid& grid = window_.finest();
  for (int level = 0; level <= config_.period_steps; ++level) time(level) = t + level * config_.step;
  StopCriteria criteria;
  criteria.reduction = config_.tolerance;
  criteria.accuracy = 1e-8;
  criteria.cold = true;
  if (Status status = solve_window(config_.period_steps, {config_.scheme, true, true}, criteria, u); !status)
    return status;
  grid.vectors(1).combine(u, 1, grid.u[config_.period_steps]);
  equations_.impose_walls(t, u);
  settled_ = is_fresh_period_ = true;
  return {};
}

Status WindowCorrector::solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) {
  // Fields without a capacity already obey their equations in a periodic state.
  if (is_fresh_period_ && criteria.cold) return {};
  is_fresh_period_ = false;
  if (!holds(equation, criteria)) {
    if (Status status = solve_ahead(equation, criteria); !status) return status;
  }
  hand_out(next_++, u);
  return {};
}

void WindowCorrector::hand_out(int level, double* u) {
  WindowGrid& grid = window_.finest();
  TimeRanks& others = window_.others();
  int owner = 0;
  while (others.is_split() && steps_before(owner + 1, solved_) < level) ++owner;
  if (owner == others.ranks().rank()) {
    grid.vectors(1).combine(u, 1, grid.u[level - steps_before(owner, solved_)]);
    grid.space.fill_halo(u);
  }
  others.broadcast(grid.layout(), u, grid.fields(), owner);
}

bool WindowCorrector::holds(const Equation& equation, const StopCriteria& criteria) {
  if (!has_steps_in_hand()) return false;
  const double rounding = 4 * epsilon * max(abs(equation.t), abs(criteria.outlook.origin));
  return abs(time(next_) - equation.t) <= rounding && abs(time(next_ - 1) - criteria.start_time) <= rounding;
}

Status WindowCorrector::solve_ahead(const Equation& equation, const StopCriteria& criteria) {
  WindowGrid& grid = window_.finest();
  const double* earlier = config_.scheme == Scheme::bdf2 ? criteria.outlook.earlier : nullptr;
  grid.vectors(1).combine(grid.u[0], 1, criteria.start);
  grid.vectors(1).combine(grid.u[-1], 1, earlier != nullptr ? earlier : criteria.start);
  time(-1) = criteria.outlook.earlier_time;
  time(0) = criteria.start_time;
  time(1) = equation.t;
  // The times say nothing of the step that makes fields without a capacity consistent, nor of one within
  // rounding.
  if (criteria.cold || equation.t - criteria.start_time <= 64 * epsilon * abs(equation.t)) {
    return solve_window(1, {Scheme::bdf1, false, false, equation.shift}, criteria);
  }
  for (int count = plan_times(equation, criteria);; count = length_) {
    const Status status = solve_window(count, {config_.scheme, earlier != nullptr}, criteria);
    if (status && config_.in_time.first(window_.cycles() > few_cycles) < 0)
      length_ = imin(2 * length_, config_.options.steps);
    if (status || count == 1 || config_.has_fixed_work()) return status;
    equations_.executor().counters().rejected_steps += count;
    length_ = count / 2;
  }
}

// Sets the times that the Stepper will ask for after the first, and returns how many there are in all. A time
// that it does not ask for after all costs a new window, never a wrong step.
int WindowCorrector::plan_times(const Equation& equation, const StopCriteria& criteria) {
  const Outlook& outlook = criteria.outlook;
  const double step = config_.step;
  // After a sliver of a step, History drops the state before it.
  if (equation.t >= outlook.stop_data_time || equation.t - criteria.start_time <= 2e-3 * step) return 1;
  const double position = std::round((equation.t - outlook.origin) / step);
  for (int level = 2; level <= length_; ++level) {
    const double t = outlook.origin + (position + (level - 1)) * step;
    const bool last = t > outlook.stop - (1e-6 * step + 4 * epsilon * abs(t));
    time(level) = last ? outlook.stop_data_time : t;
    if (last) return level;
  }
  return length_;
}

Status WindowCorrector::solve_window(int count, TimeAxis::Formula formula, StopCriteria criteria,
                                     const double* guess) {
  WindowGrid& grid = window_.finest();
  TimeRanks& others = window_.others();
  const Ranks& ranks = others.ranks();
  others.set_split(count >= ranks.count());
  if (!others.is_split()) count = imin(count, grid.times.capacity());
  const int before = others.is_split() ? steps_before(ranks.rank(), count) : 0;
  const int own = others.is_split() ? steps_before(ranks.rank() + 1, count) - before : count;
  for (int level = -1; level <= own; ++level) grid.times.set_time(level, time(before + level));
  formula.uses_earlier = formula.uses_earlier || before > 0;
  grid.times.lay_out(grid.executor(), own, formula);
  grid.space.lowest = bounds_.lowest;
  grid.space.highest = bounds_.highest;
  for (double& size : criteria.least_size) size *= sqrt(count);
  const Status status = ranks.agree(window_.solve(criteria, guess));
  solved_ = status ? count : 0;
  next_ = 1;
  if (status && estimator_ && formula.shift == 0) estimator_->follow();
  return status;
}

}  // namespace kiln::detail
