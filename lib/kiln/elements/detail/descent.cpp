#include "kiln/elements/detail/descent.hpp"

namespace kiln::detail::elements {
namespace {

using Outcome = MeshMultigrid::Outcome;

constexpr int most_iterations = 300;
constexpr double first_shift = 1e-2;
// Enough to make a singular matrix definite, and too little to hide a saddle.
constexpr double slight_shift = 1e-9;

}  // namespace

Descent::Descent(const Blueprint& blueprint, const Form& form, Executor& executor, Arena& arena)
    : form_(form),
      harmonic_(harmonic_form()),
      executor_(executor),
      tiers_(blueprint, arena),
      multigrid_(blueprint, tiers_, executor, arena),
      tolerance_(blueprint.options.tolerance),
      volume_(blueprint.volume),
      diameter_(blueprint.diameter),
      u_(arena.take<double>("solution", tiers_.nodes.count)),
      trial_(arena.take<double>("Newton vectors", tiers_.nodes.count)),
      step_(arena.take<double>("Newton vectors", tiers_.nodes.count)) {
  if (!arena.counting()) form.start(executor, tiers_.nodes, u_);
}

Evaluation Descent::evaluate_at(const double* u, double shift) {
  const double typical = state_.stiffness > 0 ? state_.stiffness / volume_ : 1;
  return evaluate(form_, tiers_, u, step_, {shift, typical, typical / square(diameter_)}, executor_);
}

// Zeros beside the given values would make steep gradients, where a nonlinear term is at its worst.
void Descent::extend_boundary_values() {
  const Damping damping{slight_shift, 1, 1 / square(diameter_)};
  const Evaluation start = evaluate(harmonic_, tiers_, u_, step_, damping, executor_);
  if (start.flaw != 0 || start.residual == 0 || !multigrid_.update()) return;
  if (multigrid_.solve(1e-6, step_) == Outcome::solved) multigrid_.vectors().combine(u_, 1, u_, 1, step_);
}

Status Descent::solve() {
  const Traits& traits = form_.traits;
  if (!started_ && !traits.initial && !traits.linear) extend_boundary_values();
  started_ = true;
  shift_ = 0;
  state_ = evaluate_at(u_);
  if (state_.flaw != 0) return report_flaw();
  first_residual_ = state_.residual;
  const double first_size = state_.size;
  const double target = tolerance_ * first_residual_;

  for (int iteration = 0; state_.residual > 0; ++iteration) {
    if (iteration == (traits.linear ? 10 : most_iterations))
      return give_up(Cause::stalled, "the iterations ran out");
    ++executor_.counters().newton_iterations;
    const bool at_rounding = state_.residual <= state_.residual_noise;
    const double wanted = traits.linear && !at_rounding ? 0.5 * target / state_.residual : 1;
    if (!find_step(max(min(wanted, 1e-3), 1e-14))) {
      return give_up(
          Cause::no_steady_state,
          "the matrix is not positive definite, as when a source or flux grows with the field faster "
          "than diffusion removes it, or when the diffusion vanishes");
    }
    // A small residual alone proves little if the first one was huge.
    const double change = multigrid_.vectors().locate_largest(step_).worst;
    const bool tiny = change <= sqrt(tolerance_) * max(state_.size, first_size);
    const double length = search(tiny);
    if (state_.residual <= target && traits.linear) break;
    if (state_.residual <= max(target, state_.residual_noise) && tiny) break;
    if (length == 0) return give_up(Cause::stalled, "no step leads further down");
    if (state_.size > 1e50) return give_up(Cause::blow_up, "the field grows without bound");
    if (!traits.linear)
      shift_ = length < 0.3 ? max(4 * shift_, first_shift) : (shift_ < 1e-12 ? 0 : shift_ / 8);
  }
  return traits.energy ? confirm_minimum() : Status();
}

bool Descent::find_step(double reduction) {
  // The Locals are those of the present state, with no shift.
  for (; shift_ < 1e12; shift_ = shift_ == 0 ? first_shift : 4 * shift_) {
    if (shift_ > 0) evaluate_at(u_, shift_);
    ++executor_.counters().jacobians;
    multigrid_.vectors().combine(trial_, 1, tiers_.list.front().b);
    if (multigrid_.update() && multigrid_.solve(reduction, step_) != Outcome::indefinite) {
      state_.slope = -multigrid_.vectors().products(trial_, step_).sum[1];
      return true;
    }
    if (form_.traits.linear) break;
  }
  return false;
}

double Descent::search(bool tiny) {
  const Evaluation start = state_;
  const auto try_length = [&](double length) {
    multigrid_.vectors().combine(trial_, 1, u_, length, step_);
    state_ = evaluate_at(trial_);
    if (state_.flaw != 0) return false;
    if (tiny && start.residual <= start.residual_noise) return true;
    // Over a tiny step the change in the energy may be lost in its rounding.
    return state_.slope <= -0.8 * start.slope && (tiny || state_.energy <= start.energy + start.energy_noise);
  };
  double length = 1;
  while (!try_length(length)) {
    length /= length > 1e-3 ? 2 : 16;
    if (length > 1e-40) continue;
    state_ = evaluate_at(u_);
    return 0;
  }
  // A shift knows nothing of the problem's scale, and may have made the step far too short.
  while (shift_ > 0 && !tiny && length >= 1 && length < 1e30 && state_.slope < 0.7 * start.slope) {
    length *= 2;
    if (try_length(length)) continue;
    length /= 2;
    try_length(length);
    break;
  }
  multigrid_.vectors().combine(u_, 1, trial_);
  return length;
}

// Conjugate gradients cannot solve for noise without meeting any negative curvature that there is.
Status Descent::confirm_minimum() {
  evaluate_at(u_, slight_shift);
  scatter_noise(tiers_, executor_);
  const Outcome outcome = multigrid_.update() ? multigrid_.solve(1e-7, step_) : Outcome::indefinite;
  if (outcome == Outcome::solved) return {};
  if (outcome == Outcome::unfinished) return give_up(Cause::stalled, "the curvature could not be checked");
  return give_up(
      Cause::no_steady_state,
      "the energy is stationary, but at a saddle or a maximum; if it has a minimum, start from another "
      "'initial'");
}

Status Descent::report_flaw() {
  const auto [x, y] = locate(tiers_.nodes, state_.where, executor_);
  if (state_.flaw == indefinite_diffusion) {
    return {Cause::negative_coefficient, "the diffusion is negative, or an indefinite tensor, near (%g, %g)",
            x, y};
  }
  return {Cause::not_finite, "a term or the starting field is not finite near (%g, %g)", x, y};
}

Status Descent::give_up(Cause cause, const char* why) const {
  const bool extrapolated = form_.traits.energy && tiers_.list.front().extrapolated > 0;
  return {cause,
          "no %s was found: %s. The residual went from %.3g to %.3g, and the largest value is %.3g%s",
          form_.traits.energy ? "minimum" : "solution",
          why,
          first_residual_,
          state_.residual,
          state_.size,
          extrapolated ? ". Extrapolation can lose a minimum that the mesh does not resolve" : ""};
}

}  // namespace kiln::detail::elements
