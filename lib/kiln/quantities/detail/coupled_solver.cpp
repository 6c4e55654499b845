#include "kiln/quantities/detail/coupled_solver.hpp"

#include <numeric>
#include <utility>

#include "kiln/quantities/detail/state_view.hpp"
#include "kiln/time/detail/wall_fluxes.hpp"

namespace kiln::detail {
namespace {

// These and the criteria's own count beside two for each quantity, within which Broyden's method ends on a
// linear problem.
constexpr int most_spare_iterations = 40;
// Of the accuracy: a change so small is not worth another solve.
constexpr double negligible = 0.03;
// Each quarters a move after which the grid's equations could not be solved.
constexpr int most_dampings = 20;
// Every other one halves a move, so these reach its rounding.
constexpr int most_line_trials = 100;

}  // namespace

CoupledSolver::CoupledSolver(Equations& equations, std::unique_ptr<NonlinearSolver> inner, Arena& arena)
    : NonlinearSolver(equations),
      inner_(std::move(inner)),
      count_(equations.structure().quantities),
      previous_(equations.layout().take<double>(arena, "quantities", equations.fields())) {
  forget_inverse();
}

void CoupledSolver::forget_inverse() {
  inverse_ = {};
  for (int n = 0; n < count_; ++n) inverse_[n][n] = 1;
}

void CoupledSolver::forget() {
  inner_->forget();
  forget_inverse();
}

CoupledValues CoupledSolver::mismatch(double t, const ConstFieldsView& u, const LastStep* step) {
  StateArrays arrays{u};
  arrays.polynomial.newest = u;
  CoupledValues values = {}, sizes = {};
  equations_.problem().coupling()->measure({{equations_, tau_, nullptr, nullptr, step}, arrays, t}, values,
                                           sizes);
  for (int n = 0; n < count_; ++n) {
    if (is_finite(values[n])) sizes_[n] = std::max({known_sizes_[n], abs(values[n]), sizes[n]});
    values[n] -= equations_.quantities()[n];
  }
  return values;
}

double CoupledSolver::norm(const CoupledValues& values) const {
  double squares = 0;
  for (int n = 0; n < count_; ++n) {
    if (values[n] != 0) squares += square(values[n] / max(sizes_[n], abs(equations_.quantities()[n])));
  }
  return sqrt(squares);
}

CoupledValues CoupledSolver::correction(const CoupledValues& mismatch) const {
  CoupledValues move = {};
  for (int row = 0; row < count_; ++row) {
    for (int column = 0; column < count_; ++column) move[row] += inverse_[row][column] * mismatch[column];
  }
  return move;
}

// Broyden's update of the inverse H, with s for the move, y for the fall of the mismatch, and W for one over
// the squared sizes:  H += (s - H y) s' W H / (s' W H y).
void CoupledSolver::learn(const CoupledValues& move, const CoupledValues& before,
                          const CoupledValues& after) {
  CoupledValues fall = {}, along = {};
  for (int n = 0; n < count_; ++n) fall[n] = before[n] - after[n];
  const CoupledValues foreseen = correction(fall);
  double overlap = 0;
  for (int row = 0; row < count_; ++row) {
    const double weight = move[row] == 0 ? 0 : move[row] / square(max(sizes_[row], abs(move[row])));
    overlap += weight * foreseen[row];
    for (int column = 0; column < count_; ++column) along[column] += weight * inverse_[row][column];
  }
  if (!is_finite(1 / overlap) || !is_finite(overlap)) return;
  for (int row = 0; row < count_; ++row) {
    for (int column = 0; column < count_; ++column)
      inverse_[row][column] += (move[row] - foreseen[row]) * along[column] / overlap;
  }
}

void CoupledSolver::settle(double t, const FieldsView& u, const LastStep& step) {
  const auto adopt = [&](const CoupledValues& values) {
    equations_.set_quantities(values);
    equations_.impose_walls(t, u);
  };
  adopt(equations_.quantities());
  forget_inverse();
  CoupledValues left = mismatch(t, u, &step);
  for (int iteration = 0; iteration < 2 * count_ + most_spare_iterations; ++iteration) {
    if (!(norm(left) > 4 * epsilon && is_finite(norm(left)))) break;
    const CoupledValues move = correction(left);
    CoupledValues next = equations_.quantities();
    for (int n = 0; n < count_; ++n) next[n] += move[n];
    adopt(next);
    const CoupledValues before = std::exchange(left, mismatch(t, u, &step));
    learn(move, before, left);
  }
  known_sizes_ = sizes_;
  forget_inverse();
}

Status CoupledSolver::solve_at(const CoupledValues& values, const Equation& equation, const FieldsView& u,
                               const StopCriteria& criteria) {
  equations_.set_quantities(values);
  equations_.impose_walls(equation.t, u);
  inner_->set_bounds(bounds_.lowest, bounds_.highest);
  const Status status = inner_->solve(equation, u, criteria);
  iterations_ = imax(iterations_, inner_->iterations());
  noise_size_ = inner_->noise_size();
  return status;
}

// Behind a clamp the mismatch is a steep ramp between two flats, over which secants jump for ever. So a move
// that has reversed it is shortened, by false position and halving in turn, until half of it is gone.
Status CoupledSolver::search_line(const CoupledValues& from, const CoupledValues& before,
                                  const Equation& equation, const FieldsView& u, const StopCriteria& criteria,
                                  CoupledValues& move, CoupledValues& left) {
  CoupledValues weights = {};
  for (int n = 0; n < count_; ++n)
    weights[n] = before[n] == 0 ? 0 : before[n] / square(max(sizes_[n], abs(before[n])));
  const auto along = [&](const CoupledValues& values) {
    return std::inner_product(weights.begin(), weights.begin() + count_, values.begin(), 0.0);
  };
  const CoupledValues whole = move;
  double ends[2] = {0, 1};
  double found[2] = {along(before), along(left)};
  for (int trial = 0; trial < most_line_trials && found[1] < 0 && abs(along(left)) > 0.4 * along(before);
       ++trial) {
    const double share =
        ends[0] + (trial % 2 == 0 ? found[0] / (found[0] - found[1]) : 0.5) * (ends[1] - ends[0]);
    CoupledValues next = from;
    for (int n = 0; n < count_; ++n) next[n] += move[n] = share * whole[n];
    if (Status status = solve_at(next, equation, u, criteria); !status) return status;
    left = mismatch(equation.t, u, criteria.step);
    const int end = along(left) > 0 ? 0 : 1;
    ends[end] = share;
    found[end] = along(left);
  }
  return {};
}

// Relative, in the field that has changed most.
double CoupledSolver::change_since_previous(const ConstFieldsView& u, const StopCriteria& criteria) {
  const PerField sizes = equations_.norms(u);
  equations_.vectors().combine(previous_, 1, u, -1, previous_);
  const PerField changes = equations_.norms(previous_);
  double change = 0;
  for (int field = 0; field < equations_.fields(); ++field) {
    const double size = std::max({sizes[field], criteria.least_size[field], noise_size_[field]});
    if (changes[field] != 0) change = max(change, changes[field] / size);
  }
  return change;
}

Status CoupledSolver::solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) {
  const CoupledValues start = equations_.quantities();
  iterations_ = 0;
  const Status status = iterate(equation, u, criteria);
  if (status) {
    known_sizes_ = sizes_;
    return status;
  }
  sizes_ = known_sizes_;
  equations_.set_quantities(start);
  forget_inverse();
  return status;
}

// It ends when the error that is left in the fields, judged by their last change and the fall of the
// mismatch, is within the accuracy.
Status CoupledSolver::iterate(const Equation& equation, const FieldsView& u, StopCriteria criteria) {
  criteria.continues = false;
  if (Status status = solve_at(equations_.quantities(), equation, u, criteria); !status) return status;
  if (criteria.reduction > 0) {
    // The later solves start from small residuals, of which so much need not go.
    criteria.accuracy = std::exchange(criteria.reduction, 0);
    criteria.share = 1e-2;
  }
  criteria.guess_is_start = false;
  const double accuracy = max(criteria.accuracy, rounding_change);
  CoupledValues left = mismatch(equation.t, u, criteria.step);
  const int most = 2 * count_ + imin(criteria.most_iterations, most_spare_iterations);
  for (int iteration = 0; iteration < most && is_finite(norm(left)); ++iteration) {
    if (norm(left) <= max(1e-3 * negligible * accuracy, 4 * epsilon)) return {};
    const CoupledValues from = equations_.quantities();
    CoupledValues move = correction(left);
    equations_.vectors().combine(previous_, 1, u);
    for (int damping = 0;; ++damping) {
      CoupledValues next = from;
      for (int n = 0; n < count_; ++n) next[n] += move[n];
      const Status status = solve_at(next, equation, u, criteria);
      if (status) break;
      if (damping == (criteria.cold ? most_dampings : 1)) return status;
      equations_.vectors().combine(u, 1, previous_);
      for (double& one : move) one /= 4;
    }
    const CoupledValues before = std::exchange(left, mismatch(equation.t, u, criteria.step));
    // In a step, a shorter one is the cheaper cure.
    if (Status status =
            criteria.cold ? search_line(from, before, equation, u, criteria, move, left) : Status();
        !status)
      return status;
    const double change = change_since_previous(u, criteria);
    const double fall = norm(left) / norm(before);
    const bool is_small = change <= max(negligible * accuracy, rounding_change);
    // Fields that do not respond, as behind a clamp, say nothing of the next move unless the mismatch is
    // noise.
    const bool is_near = norm(left) <= 100 * accuracy;
    if (fall < 0.5 || !is_small || !is_near || norm(move) < 0.5 * norm(before)) learn(move, before, left);
    if (fall < 0.5 ? is_near && change * fall / (1 - fall) <= accuracy
                   : is_small && is_near && norm(move) >= 0.5 * norm(before))
      return {};
    if (fall >= 0.5 && norm(left) <= negligible * accuracy && change <= accuracy) return {};
  }
  if (!is_finite(norm(left)))
    return Status(Cause::not_finite,
                  "a quantity that the equations use is not finite (NaN or infinity), t = %.9g", equation.t);
  return Status(
      Cause::stalled,
      "the quantities that the equations use did not settle: they miss those of the solution by %.2g "
      "of their size, t = %.9g",
      norm(left), equation.t);
}

void CoupledSolver::transfer(Archive& archive) {
  inner_->transfer(archive);
  archive.numbers("quantities/sizes", known_sizes_.data(), count_);
  for (int n = 0; n < count_; ++n)
    archive.numbers("quantities/inverse/" + std::to_string(n), inverse_[n].data(), count_);
}

}  // namespace kiln::detail
