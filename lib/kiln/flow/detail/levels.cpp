#include "kiln/flow/detail/levels.hpp"

namespace kiln::detail::flow {
namespace {

// The mean along a face keeps the flux through it, and so the divergence.
constexpr Rules state_rules = {polynomial<2>, average};

constexpr int most_newton_steps = 60;
// The cycle only needs a rough coarse solution.
constexpr double newton_reduction = 1e-2;
// If even so short a step fails, the solve gives up, and leaves the state to the finer grids.
constexpr double least_damping = 1e-4;
// Of the state: a smaller step is rounding.
constexpr double step_noise = 1e-12;
// Factors that shrink the step by less than this are renewed.
constexpr double good_contraction = 0.3;

}  // namespace

FlowLevel::FlowLevel(System& fine, System& coarse, Sweeps sweeps, Arena& arena)
    : fine_(fine),
      coarse_(coarse),
      sweeps_(sweeps),
      state_down_(fine, fine.stored, coarse, coarse.stored, state_rules, arena),
      defect_down_(fine, fine.unknown, coarse, coarse.unknown, averaging, arena),
      up_(coarse, coarse.stored, fine, fine.unknown, linear, arena),
      restricted_(coarse.take(arena, "corrections")) {}

void FlowLevel::restrict_with(const FieldsView& residual) {
  const int ratio = fine_.steps / coarse_.steps;

  state_down_.apply(fine_.latest(), coarse_.latest(), 1, false,
                    {coarse_.steps + (fine_.has_past ? 1 : 0), ratio});
  defect_down_.apply(fine_.at_step(residual, ratio - 1), coarse_.rhs, 1, false, {coarse_.steps, ratio});
}

void FlowLevel::restrict_rhs() {
  restrict_with(fine_.rhs);
  for (int step = 0; coarse_.has_past && step < coarse_.steps; ++step)
    coarse_.one_step().combine(coarse_.at_step(restricted_, step), 1, coarse_.latest());
}

void FlowLevel::add_correction() {
  coarse_.vectors().combine(restricted_, 1, coarse_.state, -1, restricted_);
  if (coarse_.steps == fine_.steps) {
    up_.apply(restricted_, fine_.state, 1, true, {fine_.steps, 1});
    return;
  }
  for (int step = 0; step < fine_.steps; ++step) {
    up_.apply(restricted_, fine_.at_step(fine_.state, step), (step + 1.0) / fine_.steps, true);
  }
}

void FlowLevel::descend(Start start) {
  if (start == Start::coarser_grid && fine_.has_past) add_correction();
  if (start == Start::coarser_grid && !fine_.has_past) up_.apply(coarse_.state, fine_.state);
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
  const FieldsView defect = system_.at_step(system_.defect, step);
  system_.add_operator(system_.defect, system_.rhs, -1, system_.box().with(2, step, 1));
  solver_.solve(defect);
  return norm(system_.one_step(measured_fields), defect);
}

// A step is judged by the size of the next one with the same factors, which no scaling of the equations
// changes (Deuflhard's natural monotonicity): it is accepted if |next| <= (1 - damping / 4) |step|.
void NewtonCoarsest::solve_step(int step) {
  const Vectors<double> all = system_.one_step();
  const FieldsView state = system_.at_step(system_.state, step);
  const FieldsView next = system_.at_step(system_.defect, step);
  const double noise = step_noise * norm(system_.one_step(measured_fields), state);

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
