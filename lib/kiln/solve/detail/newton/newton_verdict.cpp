#include "kiln/solve/detail/newton/newton_iteration.hpp"

namespace kiln::detail {

namespace {

// The assumed rate of a first iteration, whose own is unknown: with a Jacobian of this solve, and an older
// one.
constexpr double first_rate = 0.3;
constexpr double first_rate_of_old_jacobian = 0.7;
// A residual may be so many times what the matrix makes of the correction. Beyond that the matrix is
// singular.
constexpr double most_unexplained = 1e6;
// Corrections below this that have stopped falling are the noise of the formulas.
constexpr double stagnant_change = 1e-9;

}  // namespace

// A singular matrix gives a small correction for a large residual.
bool Newton::Iteration::correction_explains_residual(int field) const {
  PerField changes = {};
  for (int other = 0; other < fields(); ++other) {
    changes[other] = update_.correction[other] + epsilon * max(update_.solution[other], least_size_[other]);
  }
  return before_[field] <= most_unexplained * system_.response(system_.jacobian().rms, changes)[field];
}

// For criteria of accuracy. With corrections d that contract at a rate r, the error left is  |d| r / (1 - r).
bool Newton::Iteration::is_accurate() {
  for (int field = 0; field < fields(); ++field) {
    if (!correction_explains_residual(field)) return false;
  }
  if (change_ <= rounding_change) return true;
  // The rate of a first iteration is unknown, unless the equation is linear or earlier steps tell it.
  double rate = std::max({outcome_.reduction, rate_, equations_.unlinearised()});
  if (rate_ == 0 && !jacobian_is_exact() && !criteria_.near) {
    const double known = criteria_.continues && count_ == 0
                             ? newton_.contraction_.expected(equation_, newton_.linearised_at_)
                             : infinity;
    rate = max(rate, min(known, linearised_here_ ? first_rate : first_rate_of_old_jacobian));
  }
  if (criteria_.continues && count_ == 1 && rate_ > 0 && !fresh_)
    newton_.contraction_.learn(rate_, equation_, newton_.linearised_at_);
  // A nearly singular matrix magnifies its own rounding, which only the next correction shows.
  if (criteria_.cold) rate = max(rate, rate_ == 0 ? 0.5 : 0.01);
  const PerField response = system_.response(system_.jacobian().rms, update_.correction);
  rate = max(rate, min(0.5, epsilon * system_.merit(response) / merit_));
  if (rate_ > 2 * outcome_.reduction + 0.03 + equations_.unlinearised()) newton_.outdated_ = true;
  // What a bound holds back never contracts. A little of it is the error of the time scheme.
  if (clipped_ > 0.9 * change_ && count_ > 0) return change_ <= min(10 * target(), 1e-3 * first_change_);
  return rate < 1 && change_ * rate / (1 - rate) + 0.1 * clipped_ <= target();
}

// For criteria of reduction. Each field needs  |F| <= reduction |F_0|  and an estimated error within
// error_lag times that reduction, unless only rounding is left to correct. `is_exhausted` says that the
// linear solver can make nothing of the present residual.
bool Newton::Iteration::has_converged(bool is_exhausted) const {
  // A singular matrix gives a field so huge that any residual would pass for rounding. If the residual has
  // not risen far, it shows in that even typical rows drown the first residual.
  const double first = system_.merit(reference_);
  const bool is_drowned = system_.merit(rounding_residual(system_.jacobian().magnitude)) > 0.1 * first;
  if (first_change_ > 0.5 && system_.merit() > (is_drowned ? 0.5 : 100) * first) return false;
  const PerField floor = rounding_residual(system_.jacobian().rms);
  const bool stagnant = fresh_ && rate_ > 0.5 && fall_ > 0.5 && change_ < stagnant_change && clipped_ == 0;
  for (int field = 0; field < fields(); ++field) {
    const double change = relative(update_.correction, field);
    if ((change <= rounding_change || stagnant) && !continuation_.active() &&
        correction_explains_residual(field))
      continue;
    // Beside large coefficients, the rounding of the field alone may leave more than the criteria allow.
    const double error =
        change * std::max({outcome_.reduction, linear_ ? 0 : min(fall_, 1), system_.precision()});
    const bool at_floor = residual().norm[field] <= min(floor[field], 1e-4 * reference_[field]) &&
                          (is_exhausted || error <= 0.01 * criteria_.reduction);
    if (!(residual().norm[field] <= criteria_.reduction * reference_[field]) && !at_floor) return false;
    // From a wild guess, or at a high contrast, the residual falls by any factor long before the field is
    // right.
    // The error counts against the field's variation, of which an offset is no part.
    const double offset =
        max(1, update_.solution[field] / max(update_.variation[field], 1e-6 * update_.solution[field]));
    if (error * offset > error_lag * criteria_.reduction && error > rounding_change) return false;
  }
  return true;
}

// Beside a degenerate front the solution may undershoot by about the tolerance.
bool Newton::Iteration::is_serious(const NodeFault& fault) const {
  return fault.size > 1e-3 * system_.jacobian().diffusivity[fault.field];
}

Status Newton::Iteration::conclude() const {
  if (is_serious(residual().fault)) return equations_.report(residual().fault, equation_.t);
  const NodeFault& in_jacobian = system_.jacobian().fault;
  if (linearised_here_ && in_jacobian.size > 0 && in_jacobian.kind == Fault::negative_capacity) {
    return equations_.report(in_jacobian, equation_.t);
  }
  return {};
}

Status Newton::Iteration::explain_failure() {
  if (Status status = conclude(); !status) return status;
  if (obstacle_.size > 0) return equations_.report(obstacle_, equation_.t);
  int worst = 0;
  const auto lag = [&](int field) {
    PerField alone = {};
    alone[field] = residual().norm[field];
    return held_ ? relative(update_.clipped, field) : system_.merit(alone);
  };
  for (int field = 1; field < fields(); ++field) worst = lag(field) > lag(worst) ? field : worst;
  const Place place = equations_.place(system_.worst_node(worst));
  if (held_) return newton_.bounds_.report(equations_, worst, place, equation_.t);
  return Status(Cause::stalled,
                "the solve for '%s' stalled at %.2g of its starting residual, most of it at %s, t = %.9g",
                equations_.name(worst),
                reference_[worst] > 0 ? residual().norm[worst] / reference_[worst] : 1, place.text,
                equation_.t);
}

}  // namespace kiln::detail
