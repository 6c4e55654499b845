#include "kiln/time/detail/stepper.hpp"

#include "kiln/time/detail/peak_watch.hpp"

#include "kiln/grid/detail/vectors.hpp"

#include <algorithm>
#include <utility>

#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {
namespace {

constexpr int most_retries = 40;
constexpr double most_chattering_steps = 1e6;

// Far enough from a break to be on one side of it, however the user's formula rounds.
double margin(double t) { return 8 * epsilon * abs(t) + 1e-300; }

int history_length(const TimeOptions& options, const NonlinearSolver& solver) {
  const Orders orders(options.scheme);
  // A solver that saves memory does without the state that only the predictor would use.
  if (is_explicit(options.scheme) || (solver.is_low_storage() && options.step > 0 && !orders.chosen)) {
    return orders.highest;
  }
  const bool estimates = options.step == 0 || orders.chosen;
  return estimates ? orders.highest + 1 : std::max(orders.highest, 2);
}

// In a backward Euler step it is the last state itself, unless a field has a storage.
bool needs_known_side(const Equations& equations, const NonlinearSolver& solver, const TimeOptions& options) {
  const auto& forms = equations.structure().forms;
  return !solver.is_low_storage() || options.derivative != 1 ||
         !(options.scheme == Scheme::bdf1 || is_explicit(options.scheme)) ||
         std::any_of(forms.begin(), forms.end(),
                     [](const FieldForm& form) { return form[Term::storage].present; });
}

}  // namespace

Stepper::Stepper(Equations& equations, NonlinearSolver& solver, double* u, const TimeOptions& options,
                 double residual_reduction, Arena& arena)
    : equations_(equations),
      solver_(solver),
      u_(u),
      options_(options),
      residual_reduction_(residual_reduction),
      control_(make_step_control(options)),
      history_(equations, history_length(options, solver), arena),
      norm_(equations, history_, solver, options),
      known_(needs_known_side(equations, solver, options)
                 ? equations.layout().take<double>(arena, "known side", equations.fields())
                 : nullptr),
      t_(options.start),
      data_time_(t_),
      watch_{t_} {
  std::sort(options_.breaks.begin(), options_.breaks.end());
  std::sort(options_.stops.begin(), options_.stops.end());
  for (const CapacityPeak& peak : options.peaks) {
    if (peak.field < 0 || peak.field >= equations.fields()) {
      throw Error(Status(Code::bad_input, "time.peaks names field %d; the problem has %d", peak.field,
                         equations.fields()));
    }
  }
  if (options.derivative == 2) derivative_.emplace(equations, options, arena);
}

Status Stepper::step(double end) {
  const auto next_stop = std::upper_bound(options_.stops.begin(), options_.stops.end(), t_ + 4 * margin(t_));
  const bool stops =
      options_.step == 0 && next_stop != options_.stops.end() && *next_stop < end - 4 * margin(end);
  const double limit = stops ? *next_stop : end;
  // Breaks within rounding of a time are at that time.
  const auto next_break =
      std::upper_bound(options_.breaks.begin(), options_.breaks.end(), t_ + 4 * margin(t_));
  const bool to_break = next_break != options_.breaks.end() && *next_break <= limit + 4 * margin(limit);
  const double stop = to_break && *next_break < limit - 4 * margin(limit) ? *next_break : limit;
  if (needs_restart_) {
    if (Status status = restart(stop); !status) return status;
  }
  remember(t_, u_, control_->next_time(t_, stop) - t_);
  outlook_ = {outlook_.origin, stop, to_break ? min(stop, *next_break) - margin(stop) : stop};

  Counters& counters = equations_.executor().counters();
  Status status;
  for (int retry = 0; retry < most_retries; ++retry) {
    if (is_crawling(end, status)) break;
    const double t = control_->next_time(t_, stop);
    if (t - t_ <= 2 * margin(t_) && (t < stop || retry > 0)) break;
    const bool at_break = to_break && t == stop;
    // An error estimate needs one state more than the formula.
    const int usable = history_.count() - (options_.step == 0 ? 1 : 0);
    const int order =
        is_explicit(options_.scheme) ? Orders(options_.scheme).highest : std::min(control_->order(), usable);
    const Attempt attempt{t, at_break ? min(t, *next_break) - margin(t) : t, std::max(order, 1)};

    status = solve(attempt);
    if (!status) {
      if (solver_.has_fixed_work()) break;
      watch_.last_failure = status;
      control_->fail(t_, t);
      if (status.cause() == Cause::out_of_bounds) solver_.approach_poles(t_, history_.state(0));
      if (status.cause() == Cause::out_of_bounds || status.cause() == Cause::negative_coefficient) {
        control_->fall_back_to_first_order();
      }
      ++counters.rejected_steps;
      ++watch_.failures;
      continue;
    }
    StepErrors errors = control_->wants_errors() || retry > 0 ? norm_.estimate(t, u_, order) : StepErrors{};
    watch_peaks(t, order, errors);
    const bool jumps = is_jump(t, errors);
    if (jumps) errors = {};

    if (!control_->judge(t_, t, order, errors)) {
      ++counters.rejected_steps;
      ++watch_.rejections;
      continue;
    }
    if (derivative_) derivative_->accept(u_, history_.state(0), known_);
    norm_.accept(t, t - t_);
    if (control_->completed_step()) ++counters.steps;
    t_ = t;
    start_data_time_ = data_time_;
    data_time_ = attempt.data_time;
    last_order_ = std::min(attempt.order, history_.count());
    needs_restart_ = at_break || jumps;
    return {};
  }
  status = give_up(status);
  restore();
  needs_restart_ = true;
  return status;
}

// Where a storage is full the field has no inertia, and jumps when the last pore fills. No step resolves
// that.
bool Stepper::is_jump(double t, const StepErrors& errors) const {
  return options_.step == 0 && errors[1] > 1 && is_finite(errors[1]) && history_.count() > 1 &&
         equations_.form(norm_.worst_field())[Term::storage].present &&
         t - t_ < 1e-11 * (t_ - options_.start);
}

// A move across a peak counts as an error that falls with the step as the true one does.
void Stepper::watch_peaks(double t, int order, StepErrors& errors) {
  const PeakCrossing crossing = longest_crossing(equations_, options_.peaks, history_.state(0), u_);
  if (options_.step == 0) {
    for (int n = 0; n < 3; ++n) errors[n] = max(errors[n], pow(crossing.widths, imax(order + n, 1)));
  } else if (crossing.widths > 1 && *doubt_.message() == 0) {
    doubt_ = Status(Code::ok,
                    "the step to t = %.6g carried '%s' across the peak of its capacity at %.6g, and missed "
                    "some of that heat; give a storage, or leave time.step out",
                    t, equations_.name(crossing.peak.field), crossing.peak.value);
  }
}

Status Stepper::restart(double stop) {
  const auto at_break = std::lower_bound(options_.breaks.begin(), options_.breaks.end(), t_ - 4 * margin(t_));
  if (at_break != options_.breaks.end() && *at_break <= t_ + 4 * margin(t_)) {
    data_time_ = max(t_, *at_break) + margin(t_);
    equations_.impose_walls(data_time_, u_);
  }
  if (Status status = solver_.start(t_, u_); !status) return status;
  if (is_new_state_) norm_.reset(t_, u_);
  is_new_state_ = false;
  norm_.resolve(narrowest_peaks_near(equations_, {}, u_, u_));
  history_.clear();
  last_order_ = 0;
  control_->restart(t_, stop - t_);
  outlook_.origin = t_;

  // Where a capacity is zero the field must obey its equation from the start. A step too short to move the
  // rest sees to that.
  const auto& fields = equations_.stats().fields;
  if (std::any_of(fields.begin(), fields.end(),
                  [](const FieldStats& f) { return f.capacity.smallest == 0; })) {
    history_.push(t_, u_, 0);
    Equation equation;
    Status status = form_equation({control_->next_time(t_, stop), data_time_, 0}, equation);
    equation.shift *= 1e9;
    StopCriteria criteria = step_goal();
    criteria.most_iterations = 200;
    criteria.cold = true;
    if (status) status = solver_.solve(equation, u_, criteria);
    if (!status) restore();
    history_.clear();
    if (!status) return status;
  }
  if (derivative_) derivative_->clear();
  if (t_ == options_.start) {
    if (Status status = take_starting_values(); !status) return status;
  }
  needs_restart_ = false;
  return {};
}

// What the problem's `initial` says beyond the state at the start: earlier states, and the velocity.
Status Stepper::take_starting_values() {
  const bool supplied = options_.starting_values == StartingValues::initial;
  for (int back = supplied ? history_length(options_, solver_) - 1 : 0; back >= 0; --back) {
    // Zero stays zero, since a formula such as sqrt(t) may end there.
    const double earlier = t_ - back * options_.step;
    const double t = abs(earlier) < margin(t_) ? 0 : earlier;
    if (Status status = derivative_ ? derivative_->set_initial(t, known_) : Status(); !status) return status;
    if (back == 0) break;
    Vectors<double>{equations_.executor(), equations_.layout(), equations_.fields()}.combine(known_, 0,
                                                                                             nullptr);
    equations_.set_initial(t, known_);
    if (Status status = Bounds().set(equations_, t, known_); !status) return status;
    remember(t, known_, options_.step);
  }
  if (supplied) control_->skip_start();
  return {};
}

void Stepper::remember(double t, const double* u, double next_step) {
  history_.push(t, u, next_step);
  if (derivative_) derivative_->push(t, next_step);
}

// The pipeline of one step: predictor, then Newton, which calls nested iteration and multigrid.
Status Stepper::solve(const Attempt& attempt) {
  Equation equation;
  if (Status status = form_equation(attempt, equation); !status) return status;
  if (options_.step == 0)
    norm_.resolve(narrowest_peaks_near(equations_, options_.peaks, history_.state(0), u_));
  StopCriteria criteria = step_goal();
  criteria.guess_is_start = options_.predictor == Predictor::last_value || history_.count() == 1;
  criteria.outlook = outlook_;
  criteria.outlook.earlier = attempt.order > 1 ? history_.state(1) : nullptr;
  criteria.outlook.earlier_time = history_.time(1);
  return solver_.solve(equation, u_, criteria);
}

// Sets the known side, and the first guess in u. Order 0 is backward Euler for any scheme.
Status Stepper::form_equation(const Attempt& attempt, Equation& equation) {
  const int order = is_explicit(options_.scheme) ? 1 : std::max(attempt.order, 1);
  const bool trapezoidal = is_trapezoidal(attempt.order);
  const Weights past = history_.backward_differences(order, attempt.t);
  equation = {attempt.data_time, trapezoidal ? 2 / (attempt.t - t_) : history_.shift(order, attempt.t),
              known_ != nullptr ? known_ : history_.state(0)};
  if (trapezoidal) {
    restore();
    const Residual rate =
        equations_.euler_step(data_time_, u_, pow(equation.shift, -options_.derivative), known_);
    if (!rate.finite()) return equations_.report(rate.fault, t_);
  }

  const int points = options_.predictor == Predictor::last_value ? 1 : std::min(order + 1, history_.count());
  history_.blend(history_.extrapolation(points, attempt.t), solver_.bounds(), u_, past,
                 trapezoidal ? nullptr : known_);
  equations_.impose_walls(attempt.data_time, u_);

  for (int field = 0; field < equations_.fields() && !trapezoidal; ++field) {
    for (int back = 0; back < order && equations_.form(field)[Term::storage].present; ++back) {
      const double t = back == 0 ? data_time_ : history_.time(back);
      equations_.add_storage(field, t, history_.state(back), past[back], back == 0 ? 0 : 1, known_);
    }
  }
  if (derivative_) derivative_->amend(past, equation, known_);
  return {};
}

bool Stepper::is_trapezoidal(int order) const {
  return options_.scheme == Scheme::crank_nicolson && order > (options_.step > 0 ? 0 : 1);
}

StopCriteria Stepper::step_goal() const {
  StopCriteria criteria;
  criteria.reduction = residual_reduction_;
  criteria.start = history_.state(0);
  criteria.start_time = data_time_;
  criteria.least_size = norm_.least_size();
  if (options_.step > 0) {
    // The first correction is about the size of the time error, or larger.
    criteria.accuracy = equations_.unlinearised() > 0 ? 1e-10 : 1e-8;  // order 4 reaches smaller errors
    criteria.share = 1e-3;
  } else {
    // Extrapolation magnifies the iteration error in the estimates of the time error.
    criteria.accuracy = 0.03 * min(options_.tolerance, 1e-3) * norm_.least_share_of_norm();
    criteria.most_iterations = residual_reduction_ > 0 ? 30 : 10;
    if (equations_.unlinearised() > 0) criteria.most_iterations *= 2;  // the convergence is only linear
  }
  return criteria;
}

// Whether many attempts have brought the end no nearer. If failed solves are to blame, `cause` gets the last.
bool Stepper::is_crawling(double limit, Status& cause) {
  const bool failing = watch_.failures >= 100;
  if (++watch_.attempts < 5000 && !failing) return false;
  const double progress = t_ - watch_.since;
  // A field that a bound holds back creeps on, by steps whose excess is within the tolerance.
  const bool held = failing && watch_.last_failure.cause() == Cause::out_of_bounds;
  const double too_little =
      (held ? 1e-2 : 1e-5) * min(limit - t_, (failing ? 1 : 1e3) * (t_ - options_.start));
  // A switch that holds a field at its threshold turns at every step, for ever.
  const unsigned switches = equations_.structure().switches;
  const bool chatters = switches != 0 && options_.step == 0 &&
                        4 * (watch_.failures + watch_.rejections) > watch_.attempts &&
                        progress * most_chattering_steps < (limit - t_) * watch_.attempts;
  const bool crawling =
      chatters || (progress < too_little && (options_.step == 0 || progress < options_.step));
  if (crawling && failing) cause = watch_.last_failure;
  if (chatters) {
    int field = norm_.worst_field();
    while (!has_bit(switches, field)) field = (field + 1) % equations_.fields();
    cause = Status(Cause::stalled,
                   "the switch on a field in the formulas of '%s' chatters at t = %.9g: it turns on and off "
                   "at every step; smooth it, as by (1 + tanh((limit - u)/width))/2",
                   equations_.name(field), t_);
    chatters_ = true;
  }
  watch_ = {t_};
  return crawling;
}

Status Stepper::give_up(const Status& last) {
  if (std::exchange(chatters_, false)) return last;
  const bool growing = norm_.is_growing();
  if (!last && (last.cause() != Cause::stalled || !growing || solver_.has_fixed_work())) return last;
  const int field = norm_.worst_field();
  const Index at = field * equations_.layout().pitch;
  const Vectors<double> vectors{equations_.executor(), equations_.layout(), 1, equations_.free_box(field)};
  const Place place =
      equations_.place(std::max<Index>(0, vectors.locate_largest(u_ + at, history_.state(0) + at).where));
  if (growing) {
    return Status(Cause::blow_up, "'%s' blows up at %s, t = %.9g: it grows faster than any step can follow",
                  equations_.name(field), place.text, t_);
  }
  // The times at which a formula jumps are known, and are breaks already.
  const char* advice = equations_.structure().jumps_known
                           ? "the equation is singular in that state, or too steep for the tolerance"
                           : "if the data jump there, list the time in breaks";
  return Status(Cause::stalled, "no step is short enough for '%s' at %s, t = %.9g; %s",
                equations_.name(field), place.text, t_, advice);
}

void Stepper::restore() {
  Vectors<double>{equations_.executor(), equations_.layout(), equations_.fields()}.combine(u_, 1,
                                                                                           history_.state(0));
  fill_halo(equations_.executor(), equations_.layout(), u_, equations_.fields());
}

Status Stepper::interpolate(double t, const double*& result) {
  result = u_;
  if (t == t_) return {};
  const bool has_step = last_order_ > 0 && history_.count() > 0 && history_.time(0) < t_;
  if (!has_step || !(t >= history_.time(0) && t < t_)) {
    return Status(Code::bad_input, "t = %.9g is not within the last step, from %.9g to %.9g", t,
                  has_step ? history_.time(0) : t_, t_);
  }
  const int points = options_.scheme == Scheme::crank_nicolson ? std::min(2, history_.count()) : last_order_;
  double* values = known_ != nullptr ? FieldsView(known_) : solver_.spare();
  history_.interpolate(t_, u_, points, t, solver_.bounds(), values);
  equations_.impose_walls(t, values);
  result = values;
  return {};
}

}  // namespace kiln::detail
