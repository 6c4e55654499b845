#include "kiln/flow/detail/levels.hpp"

namespace kiln::detail::flow {
namespace {

// The mean along a face keeps the flux through it, and so the divergence.
constexpr Rules state_rules = {polynomial<2>, average};

constexpr int most_newton_steps = 60;
constexpr double newton_reduction = 1e-2;
constexpr double least_damping = 1e-4;
// Factors that shrink the step by less than this are renewed.
constexpr double good_contraction = 0.3;

}  // namespace

FlowLevel::FlowLevel(System& fine, System& coarse, Sweeps sweeps, Arena& arena)
    : fine_(fine),
      coarse_(coarse),
      sweeps_(sweeps),
      state_down_(fine.cells, fine.stored, coarse.cells, coarse.stored, state_rules, arena),
      defect_down_(fine.cells, fine.unknown, coarse.cells, coarse.unknown, averaging, arena),
      up_(coarse.cells, coarse.stored, fine.cells, fine.unknown, linear, arena),
      restricted_(coarse.take(arena, "corrections")) {}

void FlowLevel::restrict_with(double* residual) {
  const int ratio = fine_.steps / coarse_.steps;
  const int past = fine_.has_past ? 1 : 0;
  state_down_.apply(fine_.executor, fine_.at_step(fine_.state, -past), coarse_.at_step(coarse_.state, -past),
                    1, false, {coarse_.steps + past, ratio});
  defect_down_.apply(fine_.executor, fine_.at_step(residual, ratio - 1), coarse_.rhs, 1, false,
                     {coarse_.steps, ratio});
}

void FlowLevel::restrict_rhs() {
  restrict_with(fine_.rhs);
  if (!coarse_.has_past) return;
  const Vectors<double> one_step{coarse_.executor, coarse_.layout, field_count};
  for (int step = 0; step < coarse_.steps; ++step) {
    one_step.combine(coarse_.at_step(restricted_, step), 1, coarse_.at_step(coarse_.state, -1));
  }
}

void FlowLevel::add_correction() {
  coarse_.vectors().combine(restricted_, 1, coarse_.state, -1, restricted_);
  if (coarse_.steps == fine_.steps) {
    up_.apply(fine_.executor, restricted_, fine_.state, 1, true, {fine_.steps, 1});
    return;
  }
  for (int step = 0; step < fine_.steps; ++step) {
    up_.apply(fine_.executor, restricted_, fine_.at_step(fine_.state, step), (step + 1.0) / fine_.steps,
              true);
  }
}

void FlowLevel::descend(Start start) {
  if (start == Start::coarser_grid && fine_.has_past) add_correction();
  if (start == Start::coarser_grid && !fine_.has_past) up_.apply(fine_.executor, coarse_.state, fine_.state);
  fine_.smooth(sweeps_.before);
  fine_.add_operator(fine_.defect, fine_.rhs, -1, fine_.box());
  restrict_with(fine_.defect);
  coarse_.add_operator(coarse_.rhs, coarse_.rhs, 1, coarse_.box());
  coarse_.vectors().combine(restricted_, 1, coarse_.state);
}

Reduction FlowLevel::ascend(const NormScaling* /*norm_scaling*/) {
  add_correction();
  fine_.smooth(sweeps_.after);
  return {};
}

NewtonCoarsest::NewtonCoarsest(System& system, Arena& arena)
    : system_(system),
      solver_(system, arena),
      start_(system.layout.take<double>(arena, "coarsest grid", field_count)),
      change_(system.layout.take<double>(arena, "coarsest grid", field_count)) {}

void NewtonCoarsest::solve() {
  for (int step = 0; step < system_.steps; ++step) solve_step(step);
}

double NewtonCoarsest::next_change(int step, bool refactor) {
  if (refactor) solver_.factor(step);
  factored_ = true;
  double* defect = system_.at_step(system_.defect, step);
  system_.add_operator(system_.defect, system_.rhs, -1, system_.box().with(2, step, 1));
  solver_.solve(defect, defect);
  return sqrt(
      Vectors<double>{system_.executor, system_.layout, measured_fields}.products(defect, defect).sum[0]);
}

// A step is judged by the size of the next one with the same factors, which no scaling of the equations
// changes (Deuflhard's natural monotonicity).
void NewtonCoarsest::solve_step(int step) {
  const Vectors<double> all{system_.executor, system_.layout, field_count};
  const Vectors<double> measured{system_.executor, system_.layout, measured_fields};
  double* state = system_.at_step(system_.state, step);
  const double* next = system_.at_step(system_.defect, step);
  const double noise = 1e-12 * sqrt(measured.products(state, state).sum[0]);

  bool fresh = !factored_;
  double size = next_change(step, fresh);
  const double stop = max(newton_reduction * size, noise);
  for (int n = 0; n < most_newton_steps && !(size <= stop); ++n) {
    all.combine(start_, 1, state);
    all.combine(change_, 1, next);
    double reached = infinity;
    bool accepted = false;
    for (double damping = 1; !accepted && damping >= (fresh ? least_damping : 1); damping /= 2) {
      all.combine(state, 1, start_, damping, change_);
      reached = next_change(step, false);
      accepted = reached <= (1 - damping / 4) * size;
    }
    if (!accepted) all.combine(state, 1, start_);
    if (!accepted && fresh) return;
    fresh = !accepted || reached > good_contraction * size;
    size = fresh ? next_change(step, true) : reached;
  }
  if (size <= stop) all.combine(state, 1, state, 1, next);
}

}  // namespace kiln::detail::flow
