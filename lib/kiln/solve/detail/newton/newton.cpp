// Inexact Newton with a line search:  J d = F(u)  to a relative accuracy eta (the forcing term), then
// u += damping d.  docs/numerics.md states the whole of it.

#include <algorithm>

#include "kiln/solve/detail/newton/newton_iteration.hpp"

namespace kiln::detail {

namespace {

// Iterations without progress, less those with, after which a solve is given up. A step can be shortened; a
// cold start has nothing to fall back on.
constexpr int most_setbacks = 4;
constexpr int most_cold_setbacks = 8;
// An iteration has made progress if the residual or the correction has fallen below this part of the last.
constexpr double least_progress = 0.95;
// A Jacobian whose shift is off by this part costs about as much in convergence as a new one does in time.
constexpr double most_shift_drift = 0.05;
// After a relative correction above this, the slope of a steep diffusivity misleads more than it helps.
constexpr double far_correction = 0.03;
// A step that is damped below this shows that the linearisation is of no use.
constexpr double poor_damping = 0.1;
// The forcing term: a Jacobian of another iterate gains no more than the first in an iteration, and a solve
// that gains less than the second is not worth its residual.
constexpr double inexact_forcing = 0.02;
constexpr double loosest_forcing = 0.2;
// A linear solve has failed if it leaves this part of its error, or a defect this many times the first.
constexpr double useless_reduction = 0.9;
constexpr double diverged_defect = 1e10;
// On a fine grid, rounding the correction leaves this part of the residual or more. That noise outweighs the
// smooth error, so that nested iteration would gain nothing on the next.
constexpr double rough_rounding = 1e-3;
// Armijo's constant: the part of the predicted fall of the residual that a step must achieve.
constexpr double sufficient_decrease = 1e-4;
// Each trial at least halves the damping, so these reach rounding.
constexpr int most_trials = 40;
// The rate of convergence that may be blamed on an old Jacobian before it is renewed. In time, a Jacobian
// serves many steps, so more is borne.
constexpr double most_blame = 0.1;
constexpr double most_cold_blame = 1e-3;

}  // namespace

Status Newton::Iteration::run() {
  const Residual& residual = system_.evaluate(equation_, u_);
  if (equations_.is_fatal(residual.fault)) return equations_.report(residual.fault, equation_.t);
  reference_ = residual.norm;
  bool refresh = (continuation_.is_called_for() && start_continuation()) || needs_jacobian();
  for (; count_ < criteria_.most_iterations &&
         setbacks_ < (criteria_.cold ? most_cold_setbacks : most_setbacks);
       ++count_) {
    if (system_.merit() == 0) return conclude();
    newton_.iterations_ = count_ + 1;
    ++equations_.executor().counters().newton_iterations;
    if (refresh) linearise();
    if (!correct()) {
      system_.evaluate(equation_, u_);
      if (criteria_.reduction > 0 && change_ > 0 && change_ < infinity && has_converged(true))
        return conclude();
      if (fresh_ && !start_continuation()) break;
      refresh = true;
      continue;
    }
    if (criteria_.reduction == 0 && is_accurate()) return conclude();
    if (!search_line()) {
      if (fresh_ && !start_continuation()) break;
      refresh = true;
      continue;
    }
    if (has_converged()) return conclude();
    headway_.note_fall(system_.merit() * last_change_);
    if (is_held_by_bounds() || headway_.has_stopped()) break;
    refresh = assess_progress();
    if ((damping_ < poor_damping || setbacks_ > 1) && start_continuation()) refresh = true;
  }
  newton_.forget();
  return explain_failure();
}

bool Newton::Iteration::jacobian_is_exact() const {
  return linear_ && newton_.linearised_at_.shift == equation_.shift &&
         (!equations_.structure().jacobian_uses_time || newton_.linearised_at_.t == equation_.t);
}

bool Newton::Iteration::needs_jacobian() const {
  if (newton_.outdated_) return true;
  if (jacobian_is_exact()) return false;
  if (criteria_.continues) {
    // A new one costs about as much as the second iteration that it saves, and serves the next step too.
    const double enough = criteria_.accuracy / newton_.last_first_correction_;
    const double as_it_is = newton_.contraction_.expected(equation_, newton_.linearised_at_);
    if (is_finite(as_it_is) && as_it_is > enough &&
        newton_.contraction_.expected(equation_, equation_) < enough)
      return true;
  }
  const double drift = abs(newton_.linearised_at_.shift - equation_.shift);
  return criteria_.cold || system_.levels() == 1 || drift > most_shift_drift * equation_.shift;
}

bool Newton::Iteration::start_continuation() {
  if (equation_.shift != 0 || linear_ || !continuation_.start()) return false;
  change_ = infinity;
  return true;
}

void Newton::Iteration::linearise() {
  const bool far = (count_ == 0 ? newton_.last_first_correction_ : last_change_) > far_correction;
  system_.linearise(equation_, u_, continuation_.least_diffusivity(far));
  continuation_.note_matrix();
  newton_.linearised_at_ = equation_;
  newton_.outdated_ = false;
  fresh_ = linearised_here_ = true;
  for (int field = 0; field < fields(); ++field) {
    PerField others = system_.norms();
    others[field] = 0;
    const double diagonal = system_.jacobian().rms[field][field];
    // A field below a thousandth of what the others drive in it is what is left when they cancel.
    const double driven = system_.response(system_.jacobian().magnitude, others)[field];
    newton_.noise_size_[field] = diagonal > 0 ? 1e-3 * driven / diagonal : 0;
    least_size_[field] =
        std::max({least_size_[field], 1e-6 * system_.norms()[field], newton_.noise_size_[field]});
  }
}

// The residual that rounding the solution leaves.
PerField Newton::Iteration::rounding_residual(const std::array<PerField, max_fields>& blocks) const {
  PerField noise = {};
  for (int field = 0; field < fields(); ++field) {
    noise[field] = epsilon * (count_ == 0 ? system_.norms() : update_.solution)[field];
  }
  return system_.response(blocks, noise);
}

// The forcing term: half of what the criteria still need, but no less than the linearisation or rounding
// allow.
//
//   eta = clamp(needed / 2,  max((fall of the residual)^2 / 2, rounding / |F|),  loosest_forcing)
double Newton::Iteration::linear_reduction() const {
  double needed = 1;
  if (criteria_.reduction > 0) {
    for (int field = 0; field < fields(); ++field) {
      const double norm = residual().norm[field];
      if (norm > 0)
        needed = min(needed, criteria_.reduction * (reference_[field] > 0 ? reference_[field] / norm : 1));
    }
    if (needed >= 1 && count_ > 0) needed = inexact_forcing;  // it is the error that is still too large
  } else if (count_ == 0) {
    needed = min(criteria_.accuracy / newton_.last_first_correction_, criteria_.share);
  } else {
    needed = target() / (change_ * max(outcome_.reduction, count_ > 1 ? min(rate_, 1) : 0));
  }
  double reduction = 0.5 * needed;
  if (!jacobian_is_exact())
    reduction = max(reduction, count_ == 0 ? inexact_forcing : min(inexact_forcing, 0.5 * square(fall_)));
  reduction = max(reduction, 0.1 * equations_.unlinearised());
  const double noise = 0.25 * system_.merit(rounding_residual(system_.jacobian().magnitude));
  return min(max(reduction, noise / system_.merit()), loosest_forcing);
}

// Solves for the correction and applies it in full.
bool Newton::Iteration::correct() {
  merit_ = system_.merit();
  before_ = residual().norm;
  const double reduction = linear_reduction();
  const bool is_rough = outcome_.at_rounding && outcome_.reduction > rough_rounding && jacobian_is_exact();
  const Start start = count_ == 0 || (criteria_.cold && !is_rough) ? criteria_.first_correction : Start::zero;
  const LinearOutcome outcome =
      system_.solve(reduction, start, criteria_.reduction > 0 ? 0.3 * error_lag : 1);
  if (!is_finite(outcome.reduction) || !(outcome.defect < diverged_defect)) return false;
  if (outcome.reduction > useless_reduction && !outcome.at_rounding) return false;
  outcome_ = outcome;
  damping_ = 1;
  update_ =
      apply_correction(equations_, system_, newton_.bounds_, 1, u_, u_, backup_, criteria_.reduction > 0);
  const double previous = change_;
  change_ = clipped_ = 0;
  for (int field = 0; field < fields(); ++field) {
    change_ = max(change_, relative(update_.correction, field));
    clipped_ = max(clipped_, relative(update_.clipped, field));
  }
  last_change_ = change_;
  held_ = clipped_ > 0.5 * change_;
  if (change_ == 0) return false;
  rate_ = previous == infinity ? 0 : change_ / previous;
  if (first_change_ == infinity) newton_.last_first_correction_ = first_change_ = max(change_, epsilon);
  return true;
}

double Newton::Iteration::relative(const PerField& norms, int field) const {
  if (norms[field] == 0) return 0;
  const double ratio = norms[field] / max(update_.solution[field], least_size_[field]);
  return is_finite(ratio) ? ratio : 1e300;
}

// Shortens the step until the residual falls, or is what the linear solve left:
//
//   |F(u + damping d)| / |F(u)| <= max(1 - sufficient_decrease damping,  1 - damping + 2 damping eta).
//
// A full step also stands if the corrections are already small and contracting, or the residual is rounding.
bool Newton::Iteration::search_line() {
  const double noise = 10 * system_.merit(rounding_residual(system_.jacobian().rms));
  const bool settling = change_ < 0.1 && rate_ < 0.9;
  for (int trial = 0;; ++trial) {
    const bool finite = system_.evaluate(equation_, u_).finite();
    const double merit = finite ? system_.merit() : infinity;
    fall_ = merit / merit_;
    const double allowed =
        max(1 - sufficient_decrease * damping_, 1 - damping_ + 2 * damping_ * outcome_.defect);
    if (finite && (linear_ || fall_ <= allowed || continuation_.allows(before_, update_) ||
                   (trial == 0 && (settling || merit <= noise))))
      break;
    obstacle_ = finite ? NodeFault{} : residual().fault;
    if (backup_ == nullptr) return false;
    const bool give_up = !fresh_ || trial > most_trials || (damping_ < 1e-3 && fall_ < 1.01);
    // The more the residual has risen, the shorter the next trial: from a half down to a tenth.
    damping_ *= give_up ? 0 : (fall_ < 9 ? min(1 / (1 + fall_), 0.5) : 0.1);
    update_.solution =
        apply_correction(equations_, system_, newton_.bounds_, damping_, backup_, u_, nullptr).solution;
    if (give_up) {
      system_.evaluate(equation_, u_);
      change_ = infinity;
      return false;
    }
  }
  for (int field = 0; field < fields(); ++field) {
    if (reference_[field] == 0) reference_[field] = residual().norm[field];
  }
  return true;
}

// Returns whether the next iteration needs a new Jacobian.
bool Newton::Iteration::assess_progress() {
  if (continuation_.active()) {
    continuation_.adapt(damping_, last_change_);
    setbacks_ = damping_ > poor_damping ? 0 : setbacks_ + 1;
    change_ = infinity;
    fresh_ = false;
    return true;
  }
  const bool advanced = fall_ < least_progress || (rate_ < least_progress && damping_ == 1);
  setbacks_ = advanced ? imax(0, setbacks_ - 1) : setbacks_ + 1;
  // Where coefficients jump, a good correction may leave a large defect, behind which a poor Jacobian hides.
  const bool hidden = outcome_.defect > 0.05 && last_change_ > 1e-3;
  const double by_residual = hidden ? 1 : fall_ - 2 * outcome_.defect;
  const double blame =
      (criteria_.cold ? by_residual : rate_ - 2 * outcome_.reduction) - equations_.unlinearised();
  if (damping_ < 1) change_ = infinity;  // a damped step says nothing about the rate
  fresh_ = jacobian_is_exact();
  return !fresh_ &&
         (damping_ < 1 || system_.levels() == 1 || blame > (criteria_.cold ? most_cold_blame : most_blame) ||
          (fall_ > 0.5 && fall_ > 2 * outcome_.defect));
}

Newton::Newton(Equations& equations, const MultigridConfig& config, Arena& arena)
    : NonlinearSolver(equations),
      system_(equations, config, arena),
      backup_(equations.structure().linear
                  ? nullptr
                  : equations.layout().take<double>(arena, "previous iterate", equations.fields())) {}

void Newton::reset() {
  forget();
  system_.reset_scales();
  last_first_correction_ = 1;
  noise_size_ = {};
}

Status Newton::solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) {
  iterations_ = 0;
  contraction_.note_step();
  return Iteration(*this, equation, u, criteria).run();
}

FieldsView Newton::lend(int number) {
  forget();
  if (backup_ == nullptr || number == 0) return system_.lend(number);
  return number == 1 ? backup_ : system_.lend(number - 1);
}

void Newton::transfer(Archive& archive) {
  system_.transfer(archive);
  contraction_.transfer(archive);
  archive.number("newton/outdated", outdated_);
  archive.number("newton/time", linearised_at_.t);
  archive.number("newton/shift", linearised_at_.shift);
  archive.number("newton/first_correction", last_first_correction_);
  archive.per_field("newton/noise", equations_, noise_size_);
}

}  // namespace kiln::detail
