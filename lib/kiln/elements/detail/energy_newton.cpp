#include "kiln/elements/detail/energy_newton.hpp"

#include "kiln/elements/detail/user_terms.hpp"

namespace kiln::detail::elements {
namespace {

using Outcome = MeshMultigrid::Outcome;

constexpr int most_iterations = 300;
constexpr int most_escapes = 20;
// A shift adds that multiple of each term's size to the matrix. The first hardly changes a good step, and at
// the largest nothing of the problem is left.
constexpr double first_shift = 1e-2, largest_shift = 1e12;
// The bounds on what a linear solve reduces its defect by: enough for Newton's method, and short of rounding.
constexpr double loosest_solve = 1e-3, tightest_solve = 1e-14;
// With s the energy's slope at the start of a step, one above -0.8 s at its end has overshot, and one below
// 0.7 s has hardly begun.
constexpr double overshoot = 0.8, undershoot = 0.7;
// Enough to make a singular matrix definite, and too little to hide a saddle.
constexpr double slight_shift = 1e-9;

// Values with a share of every eigenvector: a hash of the node's number, so that threads do not matter,
// between -1/2 and 1/2.
struct Noise {
  static constexpr const char* label = "kiln.fe_noise";
  ArrayView<const int> fixed;
  FieldsView b;

  KOKKOS_INLINE_FUNCTION void operator()(int node) const {
    std::uint32_t bits = 2654435761U * (node + 1U);
    bits = (bits ^ bits >> 15U) * 2654435761U;
    b[node] = fixed[node] == none ? bits * 0x1p-32 - 0.5 : 0;
  }
};

// Returns a node's coordinates as the sums, by axis.
struct Locate {
  static constexpr const char* label = "kiln.fe_locate";
  Nodes nodes;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Place place = place_of(nodes, strip.at[0]);
    for (int d = 0; d < 2; ++d) totals.sum[d] += place.x[d];
  }
};

// Laplace's equation. It serves intervals too, which are computed as if in a plane.
struct Laplace {
  KOKKOS_INLINE_FUNCTION static double diffusion(Point<2> /*p*/) { return 1; }
};

}  // namespace

EnergyNewton::EnergyNewton(const MeshPlan& mesh_plan, const Form& form, Executor& executor, Arena& arena)
    : form_(form),
      executor_(executor),
      meshes_(mesh_plan, arena),
      multigrid_(mesh_plan, meshes_, executor, arena),
      tolerance_(mesh_plan.options.tolerance),
      volume_(mesh_plan.volume),
      diameter_(mesh_plan.diameter),
      u_(arena.take<double>("solution", meshes_.nodes.count)),
      trial_(arena.take<double>("Newton vectors", meshes_.nodes.count)),
      step_(arena.take<double>("Newton vectors", meshes_.nodes.count)) {
  if (!arena.counting()) form.start(executor, meshes_.nodes, u_);
}

Evaluation EnergyNewton::evaluate_at(const ConstFieldsView& u, double shift) {
  const double typical = state_.stiffness > 0 ? state_.stiffness / volume_ : 1;
  return evaluate(form_, meshes_, u, step_, {shift, typical, typical / square(diameter_)}, executor_);
}

// Zeros beside the given values would make steep gradients, where a nonlinear term is at its worst.
void EnergyNewton::extend_boundary_values() {
  const Damping damping{slight_shift, 1, 1 / square(diameter_)};
  const FormOf<UserTerms<Laplace, 2>> harmonic({}, {});
  const Evaluation start = evaluate(harmonic, meshes_, u_, step_, damping, executor_);
  if (start.flaw != 0 || start.residual == 0 || !multigrid_.update()) return;
  if (multigrid_.solve(1e-6, step_) == Outcome::solved) multigrid_.vectors().combine(u_, 1, u_, 1, step_);
}

Status EnergyNewton::solve() {
  const Traits& traits = form_.traits;
  if (!started_ && !traits.initial && !traits.linear) extend_boundary_values();
  started_ = true;
  state_ = evaluate_at(u_);
  if (state_.flaw != 0) return report_flaw();
  first_size_ = state_.size;
  for (int escapes = 0; escapes < most_escapes; ++escapes) {
    if (Status status = find_stationary_point(); !status || !traits.energy) return status;
    const Outcome strict = solve_for_noise(0);
    if (strict == Outcome::solved) return {};
    if (strict == Outcome::unfinished) return give_up(Cause::stalled, "the curvature could not be checked");
    const double shift = find_flattest_direction();
    if (shift < largest_shift && escape()) continue;
    if (shift == slight_shift) return {};
    break;
  }
  return give_up(Cause::no_steady_state,
                 "the energy is stationary at a saddle; another 'initial' may avoid it");
}

Status EnergyNewton::find_stationary_point() {
  const bool linear = form_.traits.linear;
  shift_ = 0;
  first_residual_ = state_.residual;
  const double target = tolerance_ * first_residual_;
  // A field that runs away raises the level of rounding until any residual is below it.
  const double most_noise = max(1e-2 * first_residual_, 10 * state_.residual_noise);
  // A linear problem is solved even from its solution, which shows that there is no other.
  if (state_.residual == 0 && !linear) return {};
  for (int iteration = 0; iteration < (linear ? 10 : most_iterations); ++iteration) {
    ++executor_.counters().newton_iterations;
    const bool at_rounding = state_.residual <= state_.residual_noise;
    const double wanted = linear && !at_rounding ? 0.5 * target / state_.residual : 1;
    if (!find_step(max(min(wanted, loosest_solve), tightest_solve))) {
      return give_up(
          Cause::no_steady_state,
          "the matrix is not positive definite, as when a source or flux grows with the field faster "
          "than diffusion removes it, or when the diffusion vanishes");
    }
    // A small residual alone proves little if the first one was huge.
    const double change = multigrid_.vectors().locate_largest(step_).worst;
    const bool tiny = change <= sqrt(tolerance_) * max(state_.size, first_size_);
    const double length = search(tiny);
    if (state_.residual <= target && linear) return {};
    if (state_.residual <= max(target, min(state_.residual_noise, most_noise)) && tiny) return {};
    if (length == 0) return give_up(Cause::stalled, "no step leads further down");
    if (state_.size > 1e50) return give_up(Cause::blow_up, "the field grows without bound");
    // A step that had to be cut short asks for a larger shift, and any other for a smaller one.
    if (!linear) shift_ = length < 0.3 ? max(4 * shift_, first_shift) : (shift_ < 1e-12 ? 0 : shift_ / 8);
  }
  return give_up(Cause::stalled, "the iterations ran out");
}

bool EnergyNewton::find_step(double reduction) {
  // The Locals are those of the present state, with no shift.
  for (; shift_ < largest_shift; shift_ = shift_ == 0 ? first_shift : 4 * shift_) {
    if (shift_ > 0) evaluate_at(u_, shift_);
    ++executor_.counters().jacobians;
    multigrid_.vectors().combine(trial_, 1, meshes_.list.front().b);
    if (multigrid_.update() && multigrid_.solve(reduction, step_) != Outcome::indefinite) {
      state_.slope = -multigrid_.vectors().products(trial_, step_).sum[Product::xy];
      return true;
    }
    if (form_.traits.linear) break;
  }
  return false;
}

double EnergyNewton::search(bool tiny) {
  const Evaluation start = state_;
  const auto try_length = [&](double length) {
    multigrid_.vectors().combine(trial_, 1, u_, length, step_);
    state_ = evaluate_at(trial_);
    if (state_.flaw != 0) return false;
    if (tiny && start.residual <= start.residual_noise) return true;
    // Over a tiny step the change in the energy may be lost in its rounding.
    return state_.slope <= -overshoot * start.slope &&
           (tiny || state_.energy <= start.energy + start.energy_noise);
  };
  double length = 1;
  while (!try_length(length)) {
    length /= length > 1e-3 ? 2 : 16;
    if (length > 1e-40) continue;
    state_ = evaluate_at(u_);
    return 0;
  }
  // A shift knows nothing of the problem's scale, and may have made the step far too short.
  while (shift_ > 0 && !tiny && length >= 1 && length < 1e30 && state_.slope < undershoot * start.slope) {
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
Outcome EnergyNewton::solve_for_noise(double shift) {
  evaluate_at(u_, shift);
  run_each(executor_, Noise{meshes_.nodes.fixed, meshes_.list.front().b}, meshes_.nodes.count);
  return multigrid_.update() ? multigrid_.solve(1e-7, step_) : Outcome::indefinite;
}

// Inverse iteration, with a shift that is barely enough.
double EnergyNewton::find_flattest_direction() {
  const Vectors<double>& vectors = multigrid_.vectors();
  double shift = slight_shift;
  while (shift < largest_shift && solve_for_noise(shift) != Outcome::solved) shift *= shift < 1e-4 ? 16 : 2;
  for (int round = 0; round < 4 && shift < largest_shift; ++round) {
    vectors.combine(meshes_.list.front().b, 1 / vectors.locate_largest(step_).worst, step_);
    multigrid_.solve(1e-3, step_);
  }
  return shift;
}

// Tries steps from a millionth of the field's size to all of it. A fall counts only well above the noise.
bool EnergyNewton::escape() {
  const Vectors<double>& vectors = multigrid_.vectors();
  const double size = max(state_.size, first_size_);
  const double unit = (size > 0 ? size : 1) / vectors.locate_largest(step_).worst;
  for (int power = -6; power <= 0; ++power) {
    for (const double sign : {1.0, -1.0}) {
      vectors.combine(trial_, 1, u_, sign * pow(10.0, power) * unit, step_);
      const Evaluation there = evaluate_at(trial_);
      if (there.flaw != 0 || !(there.energy < state_.energy - 100 * there.energy_noise)) continue;
      vectors.combine(u_, 1, trial_);
      state_ = there;
      return true;
    }
  }
  return false;
}

Status EnergyNewton::report_flaw() {
  const Reduction place =
      executor_.run(task(Locate{meshes_.nodes}, Box{}.with(0, static_cast<int>(state_.where), 1)));
  const double x = place.sum[0], y = place.sum[1];
  if (state_.flaw == indefinite_diffusion) {
    return {Cause::negative_coefficient, "the diffusion is negative, or an indefinite tensor, near (%g, %g)",
            x, y};
  }
  return {Cause::not_finite, "a term or the starting field is not finite near (%g, %g)", x, y};
}

Status EnergyNewton::give_up(Cause cause, const char* why) const {
  const bool extrapolated = form_.traits.energy && meshes_.list.front().extrapolated > 0;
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
