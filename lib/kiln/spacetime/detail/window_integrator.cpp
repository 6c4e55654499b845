#include "kiln/spacetime/detail/window_integrator.hpp"

#include <utility>

namespace kiln::detail {
namespace {

// A window that took no more cycles is followed by a longer one.
constexpr int few_cycles = 25;

}  // namespace

WindowIntegrator::WindowIntegrator(Equations& equations, FieldsView u, const TimeOptions& options,
                                   const WindowConfig& config, Arena& arena)
    : TimeIntegrator(equations, std::move(u), options, config.tolerance, {states_for(options), true}, nullptr,
                     arena),
      config_(config),
      window_(equations, config, arena),
      times_(config.options.steps + 2),
      length_(config.options.steps),
      settled_(config.period_steps == 0) {
  if (config.options.estimate_errors) estimator_.emplace(window_.finest(), config, arena);
}

void WindowIntegrator::forget_steps() {
  if (!is_fresh_period_) solved_ = 0;
}

void WindowIntegrator::forget_history() {
  TimeIntegrator::forget_history();
  is_fresh_period_ = false;
  if (estimator_) estimator_->forget();
}

void WindowIntegrator::reset() {
  TimeIntegrator::reset();
  settled_ = config_.period_steps == 0;
  is_fresh_period_ = false;
  solved_ = 0;
  if (estimator_) estimator_->forget();
}

std::array<double, 2> WindowIntegrator::estimated_errors(int field) const {
  const WindowErrors errors = estimator_ ? estimator_->estimate(field) : WindowErrors{NAN, NAN};
  return {errors.space, errors.time};
}

void WindowIntegrator::transfer(Archive& archive) {
  TimeIntegrator::transfer(archive);
  archive.number("window/length", length_);
  length_ = imax(1, imin(length_, config_.options.steps));  // an earlier end may allow only fewer
  window_.transfer(archive);
}

Status WindowIntegrator::prepare() {
  if (settled_) return {};
  equations_.expire_stored_terms();
  if (Status status = bounds_.set(equations_, t_, u_); !status) return status;
  WindowGrid& grid = window_.finest();
  for (int level = 0; level <= config_.period_steps; ++level) time_of(level) = t_ + level * config_.step;
  StopCriteria criteria;
  criteria.reduction = config_.tolerance;
  criteria.accuracy = 1e-8;
  criteria.cold = true;
  if (Status status = solve_window(config_.period_steps, {config_.scheme, true, true}, criteria, u_); !status)
    return status;
  grid.vectors(1).combine(u_, 1, grid.u[config_.period_steps]);
  equations_.impose_walls(t_, u_);
  settled_ = is_fresh_period_ = true;
  return {};
}

Status WindowIntegrator::attempt(const Step& step) {
  predict(step);
  is_fresh_period_ = false;
  if (Status status = holds(step) ? Status() : solve_ahead(step); !status) return status;
  hand_out(next_++);
  return {};
}

Status WindowIntegrator::make_consistent(const Step& step, double shift) {
  predict(step);
  if (is_fresh_period_) return {};  // a periodic state obeys its equations already
  set_past(step);
  const Status status = solve_window(1, {Scheme::bdf1, false, false, shift}, consistency_criteria());
  if (status) hand_out(next_++);
  return status;
}

void WindowIntegrator::hand_out(int level) {
  WindowGrid& grid = window_.finest();
  TimeRanks& others = window_.others();
  int owner = 0;
  while (others.is_split() && steps_before(owner + 1, solved_) < level) ++owner;
  if (owner == others.ranks().rank()) {
    grid.vectors(1).combine(u_, 1, grid.u[level - steps_before(owner, solved_)]);
    grid.space.fill_halo(u_);
  }
  others.broadcast(grid.layout(), u_, grid.fields(), owner);
}

// The caller may end a step early, and so ask for a time that the window does not have.
bool WindowIntegrator::holds(const Step& step) {
  const double rounding = 4 * epsilon * max(abs(step.data_time), abs(origin_));
  return has_steps_in_hand() && abs(time_of(next_) - step.data_time) <= rounding &&
         abs(time_of(next_ - 1) - data_time_) <= rounding;
}

void WindowIntegrator::set_past(const Step& step) {
  WindowGrid& grid = window_.finest();
  grid.vectors(1).combine(grid.u[0], 1, history_.state(0));
  grid.vectors(1).combine(grid.u[-1], 1, history_.state(config_.scheme == Scheme::bdf2 ? step.order - 1 : 0));
  time_of(-1) = history_.time(1);
  time_of(0) = data_time_;
  time_of(1) = step.data_time;
}

Status WindowIntegrator::solve_ahead(const Step& step) {
  set_past(step);
  // The times say nothing of a step that is within their rounding.
  if (step.data_time - data_time_ <= 64 * epsilon * abs(step.data_time))
    return solve_window(1, {Scheme::bdf1, false, false, shift_of(step)}, stop_criteria());
  const bool uses_earlier = config_.scheme == Scheme::bdf2 && step.order > 1;
  for (int count = plan_times(step);; count = length_) {
    const Status status = solve_window(count, {config_.scheme, uses_earlier}, stop_criteria());
    if (status && config_.in_time.first(window_.cycles() > few_cycles) < 0)
      length_ = imin(2 * length_, config_.options.steps);
    if (status || count == 1 || config_.has_fixed_work()) return status;
    equations_.executor().counters().rejected_steps += count;
    length_ = count / 2;
  }
}

// Asks the step control for the times after the first, and returns how many there are in all.
int WindowIntegrator::plan_times(const Step& step) {
  // After a sliver of a step, History drops the state before it.
  if (step.data_time >= step.stop_data_time || step.data_time - data_time_ <= 2e-3 * config_.step) return 1;
  for (int level = 2; level <= length_; ++level) {
    const double t = control_->later_time(level - 1, step.stop);
    time_of(level) = t == step.stop ? step.stop_data_time : t;
    if (t == step.stop) return level;
  }
  return length_;
}

Status WindowIntegrator::solve_window(int count, TimeAxis::Formula formula, StopCriteria criteria,
                                      const ConstFieldsView& guess) {
  WindowGrid& grid = window_.finest();
  TimeRanks& others = window_.others();
  const Ranks& ranks = others.ranks();
  others.set_split(count >= ranks.count());
  if (!others.is_split()) count = imin(count, grid.times.capacity());
  const int before = others.is_split() ? steps_before(ranks.rank(), count) : 0;
  const int own = others.is_split() ? steps_before(ranks.rank() + 1, count) - before : count;
  for (int level = -1; level <= own; ++level) grid.times.set_time(level, time_of(before + level));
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
