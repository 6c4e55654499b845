#include "kiln/time/detail/time_integrator.hpp"

#include <algorithm>
#include <utility>

#include "kiln/core/detail/profile.hpp"
#include "kiln/core/detail/require.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/time/detail/peak_watch.hpp"
#include "kiln/time/detail/predictor.hpp"

namespace kiln::detail {
namespace {

// Each retry shortens the step at least to a half, so these reach from any step to rounding.
constexpr int most_retries = 40;
// A step this many times shorter than the first moves only the nodes that have no capacity.
constexpr double consistency_speed = 1e9;
// Of the time so far: a step that must be shorter has met a jump.
constexpr double jump_step = 1e-11;

// Far enough from a break to be on one side of it, however the user's formula rounds.
double margin(double t) { return 8 * epsilon * abs(t) + 1e-300; }

// Otherwise a single iteration might carry a node across a latent heat or a switch, unpaid and unseen.
bool is_smooth(const Structure& structure) {
  return structure.switches == 0 &&
         std::none_of(structure.forms.begin(), structure.forms.end(), [](const FieldForm& form) {
           return form[Term::storage].present || form[Term::capacity].fields != 0;
         });
}

}  // namespace

TimeIntegrator::TimeIntegrator(Equations& equations, FieldsView u, const TimeOptions& options,
                               double residual_reduction, Storage storage, const PerField* noise,
                               Arena& arena)
    : equations_(equations),
      u_(std::move(u)),
      options_(options),
      control_(make_step_control(options)),
      history_(equations, storage.states, arena),
      norm_(equations, history_, options, noise),
      known_(storage.has_known_side ? equations.layout().take<double>(arena, "known side", equations.fields())
                                    : nullptr),
      t_(options.start),
      data_time_(t_),
      residual_reduction_(residual_reduction),
      watch_(equations, norm_, options_) {
  std::sort(options_.breaks.begin(), options_.breaks.end());
  std::sort(options_.stops.begin(), options_.stops.end(),
            [](const Stop& a, const Stop& b) { return a.time < b.time; });
  for (const CapacityPeak& peak : options.peaks) {
    require(peak.field >= 0 && peak.field < equations.fields(),
            "time.peaks names field %d; the problem has %d", peak.field, equations.fields());
  }
  if (options.derivative == 2) derivative_.emplace(equations, options, arena);
}

int TimeIntegrator::states_for(const TimeOptions& options) {
  const Orders orders(options.scheme);
  return options.step == 0 || orders.chosen ? orders.highest + 1 : std::max(orders.highest, 2);
}

void TimeIntegrator::forget_history() {
  needs_restart_ = is_new_state_ = true;
  options_.starting_values = StartingValues::computed;
}

// The change puts a kink in the solution. Adaptive steps find how much that matters. Fixed ones cannot, and
// so go on from the first order, which needs no past.
void TimeIntegrator::note_change() {
  forget_steps();
  history_.forget_storage();
  equations_.expire_stored_terms();
  equations_.impose_walls(data_time_, u_);
  if (options_.step > 0) control_->fall_back_to_first_order();
}

void TimeIntegrator::note_jump() {
  needs_restart_ = true;
  next_break_ = t_;
  equations_.impose_walls(data_time_, u_);
}

void TimeIntegrator::reset() {
  needs_restart_ = is_new_state_ = true;
  t_ = data_time_ = options_.start;
  moving_break_ = next_break_ = infinity;
  last_order_ = 0;
  doubt_ = {};
  watch_.reset();
}

Status TimeIntegrator::step(double end) {
  equations_.assume(equations_.quantities());
  if (Status status = prepare(); !status || end == t_) return status;
  Step step{};
  const double last_break = next_break_;
  const bool stops_at_break = find_stop(end, step);
  if (Status status = needs_restart_ ? restart(step.stop, last_break) : Status(); !status) return status;
  bounds_.follow_poles(equations_, u_);
  remember(t_, u_, control_->next_time(t_, step.stop) - t_);

  Status status;
  for (int retry = 0; retry < most_retries && !watch_.is_crawling(t_, end, status); ++retry) {
    step.t = control_->next_time(t_, step.stop);
    if (step.t - t_ <= 2 * margin(t_) && (step.t < step.stop || retry > 0)) break;
    const bool is_last = step.t == step.stop;
    const int estimated_order = order();
    step.data_time = is_last ? step.stop_data_time : step.t;
    step.order = std::max(estimated_order, 1);

    equations_.set_quantities(history_.quantities(0));
    status = attempt(step);
    if (!status && !can_retry()) break;
    if (!status) {
      reject_failed(step, status);
      continue;
    }
    const StepErrors errors = estimate_errors(step, estimated_order, retry > 0);
    const bool jumps = is_jump(step.t, errors);
    if (control_->judge(t_, step.t, estimated_order, jumps ? StepErrors{} : errors)) {
      accept(step);
      needs_restart_ = (is_last && stops_at_break) || jumps;
      return {};
    }
    ++equations_.executor().counters().rejected_steps;
    watch_.note_rejection();
  }
  if (status || can_retry()) status = watch_.explain(status, t_, u_, history_.state(0));
  restore();
  needs_restart_ = true;
  return status;
}

// Each change of step costs a Jacobian, so a pulse that the steps follow anyway does not stop them.
double TimeIntegrator::next_pulse(double after) const {
  if (options_.step > 0) return infinity;
  const std::vector<Stop>& stops = options_.stops;
  const double step = needs_restart_ ? infinity : control_->next_time(t_, infinity) - t_;
  auto next = std::upper_bound(stops.begin(), stops.end(), after,
                               [](double t, const Stop& stop) { return t < stop.time; });
  for (; next != stops.end() && 2 * step < next->width; ++next) {
    if (next->time > t_ + 2 * step) return infinity;  // no later one bears on this step either
  }
  return next == stops.end() ? infinity : next->time;
}

// Times within rounding of each other count as one.
bool TimeIntegrator::find_stop(double end, Step& step) {
  const double after = t_ + 4 * margin(t_);
  const double next_stop = next_pulse(after);
  const double limit = next_stop < end - 4 * margin(end) ? next_stop : end;
  const auto listed = std::upper_bound(options_.breaks.begin(), options_.breaks.end(), after);
  const double next_break = next_break_ = min(listed == options_.breaks.end() ? infinity : *listed,
                                              moving_break_ > after ? moving_break_ : infinity);
  const bool at_break = next_break <= limit + 4 * margin(limit);
  step.stop = next_break < limit - 4 * margin(limit) ? next_break : limit;
  step.stop_data_time = at_break ? min(step.stop, next_break) - margin(step.stop) : step.stop;
  return at_break;
}

// An error estimate needs one state more than the formula.
int TimeIntegrator::order() const {
  return std::min(control_->order(), history_.count() - (options_.step == 0 ? 1 : 0));
}

void TimeIntegrator::reject_failed(const Step& step, const Status& failure) {
  control_->fail(t_, step.t);
  if (failure.cause() == Cause::out_of_bounds || failure.cause() == Cause::negative_coefficient)
    control_->fall_back_to_first_order();
  ++equations_.executor().counters().rejected_steps;
  watch_.note_failure(failure);
}

StepErrors TimeIntegrator::estimate_errors(const Step& step, int order, bool is_retry) {
  StepErrors errors = control_->wants_errors() || is_retry
                          ? norm_.estimate(step.t, step.data_time, u_, order, local_error())
                          : StepErrors{};
  // A move across a peak in a capacity counts as an error that falls with the step as the true one does.
  const PeakCrossing crossing = longest_crossing(equations_, options_.peaks, history_.state(0), u_);
  if (options_.step == 0) {
    for (int n = 0; n < 3; ++n) errors[n] = max(errors[n], pow(crossing.widths, imax(order + n, 1)));
  } else if (crossing.widths > 1 && *doubt_.message() == 0) {
    doubt_ = Status(Code::ok,
                    "the step to t = %.6g carried '%s' across the peak of its capacity at %.6g, and missed "
                    "some of that heat; give a storage, or leave time.step out",
                    step.t, equations_.name(crossing.peak.field), crossing.peak.value);
  }
  return errors;
}

// Where a storage is full the field has no inertia, and jumps when the last pore fills. No step resolves
// that.
bool TimeIntegrator::is_jump(double t, const StepErrors& errors) const {
  return options_.step == 0 && errors[1] > 1 && is_finite(errors[1]) && history_.count() > 1 &&
         equations_.form(norm_.worst_field())[Term::storage].present &&
         t - t_ < jump_step * (t_ - options_.start);
}

void TimeIntegrator::accept(const Step& step) {
  if (derivative_) derivative_->accept(u_, history_.state(0), known_);
  norm_.accept(step.t, step.t - t_);
  const bool is_explicit = note_accepted();
  if (control_->completed_step()) {
    ++equations_.executor().counters().steps;
    equations_.executor().counters().explicit_steps += is_explicit ? 1 : 0;
  }
  t_ = step.t;
  is_cut_short_ = false;
  start_data_time_ = std::exchange(data_time_, step.data_time);
  last_order_ = std::min(step.order, history_.count());
}

Status TimeIntegrator::restart(double stop, double last_break) {
  const auto listed = std::lower_bound(options_.breaks.begin(), options_.breaks.end(), t_ - 4 * margin(t_));
  if (listed != options_.breaks.end() && *listed <= t_ + 4 * margin(t_)) last_break = *listed;
  if (abs(last_break - t_) <= 4 * margin(t_)) {
    data_time_ = max(t_, last_break) + margin(t_);
    equations_.impose_walls(data_time_, u_);
  }
  forget_steps();
  equations_.expire_stored_terms();
  if (Status status = bounds_.set(equations_, t_, u_); !status) return status;
  if (is_new_state_) norm_.reset(t_, u_);
  is_new_state_ = false;

  history_.clear();
  last_order_ = 0;
  control_->restart(t_, stop - t_);
  origin_ = t_;

  // Where a capacity is zero the field must obey its equation from the start.
  const auto& fields = equations_.stats().fields;
  if (std::any_of(fields.begin(), fields.end(),
                  [](const FieldStats& f) { return f.capacity.smallest == 0; })) {
    history_.push(t_, u_, 0);
    const Step first{control_->next_time(t_, stop), data_time_, 1, stop, stop};
    const Status status = make_consistent(first, history_.shift(1, first.t) * consistency_speed);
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
Status TimeIntegrator::take_starting_values() {
  const bool supplied = options_.starting_values == StartingValues::initial;
  for (int back = supplied ? history_.capacity() - 1 : 0; back >= 0; --back) {
    // Zero stays zero, since a formula such as sqrt(t) may end there.
    const double earlier = t_ - back * options_.step;
    const double t = abs(earlier) < margin(t_) ? 0 : earlier;
    if (Status status = derivative_ ? derivative_->set_initial(t, known_) : Status(); !status) return status;
    if (back == 0) break;
    equations_.vectors().combine(known_, 0, nullptr);
    equations_.set_initial(t, known_);
    if (Status status = Bounds().set(equations_, t, known_); !status) return status;
    remember(t, known_, options_.step);
  }
  if (supplied) control_->skip_start();
  return {};
}

void TimeIntegrator::remember(double t, ConstFieldsView u, double next_step) {
  history_.push(t, u, next_step);
  if (derivative_) derivative_->push(t, next_step);
}

void TimeIntegrator::predict(const Step& step, const FieldsView& known, FieldsView guess) {
  if (guess == nullptr) guess = u_;
  const Weights past = known == nullptr ? Weights{} : history_.backward_differences(step.order, step.t);
  const Weights weights = predictor_weights(history_, options_.predictor, step.order, step.t);
  {
    const Timed timed("predictor");
    history_.blend({history_.state(0), data_time_}, step.data_time, weights, bounds_, guess, past, known);
  }
  equations_.set_quantities(history_.quantities(history_.quantities(0), weights));
  equations_.impose_walls(step.data_time, guess);
  if (options_.step == 0)
    norm_.resolve(narrowest_peaks_near(equations_, options_.peaks, history_.state(0), guess));
}

bool TimeIntegrator::is_trapezoidal(int order) const {
  return options_.scheme == Scheme::crank_nicolson && order > (options_.step > 0 ? 0 : 1);
}

double TimeIntegrator::shift_of(const Step& step) const {
  return is_trapezoidal(step.order) ? 2 / (step.t - t_) : history_.shift(step.order, step.t);
}

StopCriteria TimeIntegrator::stop_criteria() const {
  StopCriteria criteria;
  criteria.reduction = residual_reduction_;
  criteria.start = history_.state(0);
  criteria.start_time = data_time_;
  criteria.least_size = norm_.least_size();
  const bool has_order_4 = equations_.unlinearised() > 0;
  if (options_.step > 0) {
    // The first correction is about the size of the time error, or larger.
    criteria.accuracy = has_order_4 ? 1e-10 : 1e-8;
    criteria.share = 1e-3;
  } else {
    criteria.accuracy = iteration_error() * norm_.least_share_of_norm();
    criteria.continues = !has_order_4 && is_smooth(equations_.structure());
    // A shorter step is cheaper than more iterations. At order 4 they converge only linearly.
    criteria.most_iterations = (residual_reduction_ > 0 ? 30 : 10) * (has_order_4 ? 2 : 1);
  }
  return criteria;
}

// Extrapolation magnifies it in the estimates of the time error.
double TimeIntegrator::iteration_error() const { return 0.03 * min(options_.tolerance, 1e-3); }

// No shorter step can help here.
StopCriteria TimeIntegrator::consistency_criteria() const {
  StopCriteria criteria = stop_criteria();
  criteria.most_iterations = 200;
  criteria.cold = true;
  return criteria;
}

void TimeIntegrator::restore() {
  equations_.set_quantities(history_.quantities(0));
  equations_.vectors().combine(u_, 1, history_.state(0));
  fill_halo(equations_.executor(), equations_.layout(), u_, equations_.fields());
}

}  // namespace kiln::detail
