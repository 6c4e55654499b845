#include "kiln/solve/detail/steady/steady.hpp"

#include <algorithm>
#include <numeric>

#include "kiln/solve/detail/headway.hpp"

namespace kiln::detail {
namespace {

constexpr int most_steps = 2000;
// Steps are measured in the time of the slowest mode. One of this length ends all transients but for 1e-5.
constexpr double long_step = 1e4;
// What ever shorter steps show.
constexpr const char* runs_away = "runs away, as past a fold,";

}  // namespace

SteadySolver::SteadySolver(Equations& equations, NonlinearSolver& solver, const MethodChoice& choice,
                           double tolerance, TauTerm* tau, Arena& arena)
    : equations_(equations),
      solver_(solver),
      tau_(tau),
      compatibility_(equations, arena),
      stability_(equations, solver, choice.slowest_rate),
      always_floats_(choice.floating),
      floating_(choice.floating),
      slowest_rate_(choice.slowest_rate),
      robust_reason_(choice.robust_reason),
      tolerance_(tolerance > 0 ? tolerance : 1e-8) {
  const Structure& structure = equations.structure();
  if (!floating_ && structure.linear && !(structure.has(Term::body) && structure.has(Term::storage)) &&
      !stability_.needs_saved())
    return;
  const auto take = [&] { return equations.layout().take<double>(arena, "pseudo-time", equations.fields()); };
  start_ = take();
  known_ = equations.structure().has(Term::storage) ? take() : start_;
  if (!stability_.needs_work()) return;
  work_ = known_ != start_ ? known_ : solver.lent_history().value_or(nullptr);
  if (known_ == start_ && !solver.lent_history()) work_ = take();
}

Status SteadySolver::solve(const FieldsView& u) {
  equations_.set_defect_correction(nullptr);
  doubt_ = {};
  if (Status status = solver_.start(0, u); !status) return status;
  const Status note = compatibility_.enforce(u, tolerance_);
  if (!note) return note;
  PerField contents = {};
  for (int field = 0; tau_ != nullptr && field < equations_.fields(); ++field) {
    if (!is_closed(equations_.stats(), field)) continue;
    tau_->keep_balance(field);
    contents[field] = tau_->content(field, u);
  }
  const PerField first_size = start_ != nullptr ? equations_.norms(u) : PerField{};
  Status status = find(u, tolerance_);
  if (status && start_ != nullptr) doubt_ = stability_.find_doubt(u, first_size, start_, work_);
  if (status && tau_ != nullptr) {
    compatibility_.conserve(u, *tau_, contents);
    equations_.set_defect_correction(tau_);
    // The residual is now the error of second order, nearly all of which has to go.
    status = blame_roughness(find(u, min(100 * tolerance_, 1e-6)));
  }
  return status && *status.message() == 0 ? (*note.message() == 0 ? doubt_ : note) : status;
}

// After a failure `u` is the last good state, where one is kept.
Status SteadySolver::find(const FieldsView& u, double reduction) {
  if (start_ != nullptr) equations_.vectors().combine(start_, 1, u);
  const bool has_pieces = equations_.has_cut_off_pieces();
  floating_ = always_floats_ || has_pieces;
  if (!always_floats_ && (!has_pieces || start_ == nullptr || equations_.are_cut_off_pieces_still(u))) {
    equations_.rest_cut_off_pieces(has_pieces);
    const Status status = find_by_newton({}, u, reduction);
    equations_.rest_cut_off_pieces(false);
    if (has_pieces) solver_.forget();
    // Another field may have set them going.
    const bool holds = status && (!has_pieces || equations_.are_cut_off_pieces_still(u));
    if (holds || (!status && equations_.structure().linear)) return status;
    if (start_ != nullptr) equations_.restore(0, start_, u);
    if (solver_.has_fixed_work()) return status;
  }
  if (start_ == nullptr) return settle_pieces(u, reduction);
  const Status status = march(u);
  if (!status) equations_.restore(0, start_, u);
  return status;
}

// With the state for its own history, the residual is the steady one and the matrix that of a step in time.
// So each of Newton's iterations on a linear problem is such a step, and no state need be saved.
Status SteadySolver::settle_pieces(const FieldsView& u, double reduction) {
  constexpr double step = 10;  // nothing corrects the rounding of a level, which grows with this
  const Status status = find_by_newton({0, slowest_rate_ / step, u}, u, reduction);
  if (status.cause() != Cause::stalled) return status;
  return Status(
      Cause::no_steady_state,
      "no steady state was found, perhaps since a piece of the domain that is cut off has a net source: %s",
      status.message());
}

Status SteadySolver::find_by_newton(const Equation& equation, const FieldsView& u, double reduction) {
  StopCriteria criteria;
  criteria.reduction = reduction;
  criteria.most_iterations = 200;
  criteria.cold = true;
  return solver_.solve(equation, u, criteria);
}

// Pseudo-transient continuation:  f(u) = (storage(u) - storage(start)) / step,  with steps that grow until
// the right side is nothing. `u` and start_ are equal on entry; start_ always holds the last good state.
Status SteadySolver::march(const FieldsView& u) {
  const Vectors<double> vectors = equations_.vectors();
  Residual residual = equations_.residual({}, u);
  if (!residual.finite()) return equations_.report(residual.fault, 0);
  reference_ = residual.norm;
  StopCriteria criteria;
  // What floats is never corrected later, so there each step is solved in full.
  criteria.accuracy = floating_ ? min(tolerance_, 1e-8) : 1e-2;
  criteria.share = floating_ ? 1e-3 : 2e-2;
  criteria.most_iterations = floating_ ? 40 : 8;
  criteria.cold = true;
  double step = floating_ && equations_.structure().quantities == 0 ? long_step : 1e-2;
  double growth = 10;
  double longest = 0;
  int drifting = 0;
  int failures = 0;
  double moved = 0;  // relative to the fields, since that last counted as headway
  Headway headway(equations_.executor().counters());
  for (int attempt = 0; attempt < most_steps; ++attempt) {
    if (known_ != start_) vectors.combine(known_, 1, start_);
    for (int field = 0; field < equations_.fields(); ++field) {
      if (equations_.form(field)[Term::storage].present) equations_.add_storage(field, 0, u, 1, 0, known_);
    }
    const Status status = solver_.solve({0, slowest_rate_ / step, known_}, u, criteria);
    if (!status) {
      const bool collapsed =
          step < 1e-10 * longest || ++failures > 30 || solver_.iterations() == 0 || headway.has_stopped();
      if (status.cause() == Cause::stalled && drifting > 1) return report_drift(u, "drifts without end");
      if (status.cause() == Cause::stalled && collapsed && longest > 0)
        return blame_method(report_drift(u, runs_away));
      if (collapsed) return status;
      equations_.restore(0, start_, u);
      step /= failures > 2 ? 30 : 5;
      growth = 0.7;
      continue;
    }

    compatibility_.conserve(u, start_);
    const Residual before = residual;
    residual = equations_.residual({}, u);
    double fall = 0;
    for (int field = 0; field < equations_.fields(); ++field) {
      if (reference_[field] == 0) reference_[field] = residual.norm[field];
      if (residual.norm[field] > tolerance_ * reference_[field] || equations_.fields() == 1) {
        fall = max(fall, before.norm[field] > 0 ? residual.norm[field] / before.norm[field] : 1);
      }
    }
    drifting = step >= long_step && abs(fall - 1) < 0.01 ? drifting + 1 : 0;
    const PerField size = equations_.norms(u);
    vectors.combine(start_, 1, u, -1, start_);
    const PerField change = equations_.norms(start_);
    const double moved_before = moved;
    for (int field = 0; field < equations_.fields(); ++field) {
      criteria.least_size[field] = max(criteria.least_size[field], 1e-6 * size[field]);
      moved += size[field] > 0 ? change[field] / size[field] : 0;
    }
    // At fixed quantities a field may grow without bound, and a step that outruns that finds the wrong root.
    if (equations_.structure().quantities > 0) growth = min(growth, max(0.1 / (moved - moved_before), 0.5));
    // A front may travel for long with no fall in the residual.
    if (moved > 0.1 || step > 2 * longest) {
      moved = 0;
      headway.note();
    }
    headway.note_fall(std::accumulate(residual.norm.begin(), residual.norm.end(), 0.0));
    if (step >= 1 && has_settled(residual, change, size, fall, step)) return {};
    vectors.combine(start_, 1, u, -1, start_);
    if (drifting > 3) return report_drift(u, "drifts without end");
    if (headway.has_stopped())
      return blame_method(report_drift(u, step < 1e-3 * longest ? runs_away : "creeps on without settling"));
    vectors.combine(start_, 1, u);
    longest = max(longest, step);
    // A longer step than needed only magnifies rounding in what floats.
    if (step < long_step || fall > 1e-2) step *= growth;
    growth = min(10, growth * (solver_.iterations() <= 4 ? 2 : 1.2));
    failures = 0;
  }
  return blame_method(report_drift(u, "is still changing"));
}

bool SteadySolver::has_settled(const Residual& residual, const PerField& change, const PerField& size,
                               double fall, double step) const {
  // A drift keeps its residual, and a slow mode lowers it. A rise over a long step is rounding, which longer
  // steps would only magnify in what floats.
  const bool is_noise = step >= long_step && fall > 1.1;
  const double stagnant = is_noise ? std::clamp(tolerance_, 1e-10, 1e-8) : 1e-10;
  for (int field = 0; field < equations_.fields(); ++field) {
    const double relative = change[field] == 0 ? 0 : change[field] / size[field];
    if (relative <= (fall > 0.5 ? stagnant : rounding_change)) continue;
    if (residual.norm[field] > tolerance_ * reference_[field]) return false;
    // The residual hardly shows the slowest mode, of which the step leaves about 1 / step.
    if (relative * min(max(fall, 0.1 / step), 1) > 100 * tolerance_) return false;
  }
  return true;
}

// Where a method is known to be weak, its failure says nothing of the problem.
Status SteadySolver::blame_method(const Status& failure) const {
  if (equations_.has_loose_pieces()) {
    return Status(failure.cause(), "%s; or what holds a piece of the domain is too weak beside its diffusion",
                  failure.message());
  }
  if (robust_reason_ == nullptr || !solver_.is_low_storage()) return failure;
  return Status(Cause::stalled,
                "the steady solve stalled: without a stored Jacobian it may, because %s. Take method newton, "
                "with the memory that it needs",
                robust_reason_);
}

Status SteadySolver::report_drift(const ConstFieldsView& u, const char* how) {
  const Vectors<double> vectors{equations_.executor(), equations_.layout(), 1};
  const PerField size = equations_.norms(start_);
  int worst = 0;
  Reduction most;
  for (int field = 0; field < equations_.fields(); ++field) {
    const Index at = field * equations_.layout().pitch;
    const Reduction change = vectors.locate_largest(u.from(at), start_.from(at));
    most.where = std::max<Index>(most.where, 0);
    if (!(change.worst / size[field] > most.worst)) continue;
    worst = field;
    most.worst = change.worst / size[field];
    most.where = change.where;
  }
  return Status(Cause::no_steady_state, "no steady state was found: followed in time, '%s' %s at %s",
                equations_.name(worst), how, equations_.place(most.where).text);
}

}  // namespace kiln::detail
