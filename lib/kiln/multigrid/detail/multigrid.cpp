#include "kiln/multigrid/detail/multigrid.hpp"

#include <limits>

#include "kiln/multigrid/detail/correction/geometric.hpp"
#include "kiln/multigrid/detail/correction/ilu_levels.hpp"
#include "kiln/multigrid/detail/correction/light.hpp"
#include "kiln/multigrid/detail/correction/robust.hpp"

namespace kiln::detail {

template <class Real>
System<Real> Multigrid::make_finest(const Recipe& recipe, Arena& arena) {
  const System<Real> system(recipe.layout, recipe.pattern, recipe.fixed, recipe.invariant_directions, true,
                            arena);
  matrix_ = {system.shape, Numbers(system.matrix)};
  rhs_ = Numbers(system.b, system.layout);
  solution_ = Numbers(system.x, system.layout);
  precision_ = std::numeric_limits<Real>::epsilon();
  return system;
}

Multigrid::Multigrid(const Recipe& recipe, Executor& executor, Arena& arena, Rediscretised* grids)
    : executor_(executor),
      levels_(recipe.cycle, recipe.ends_early),
      nested_iteration_(recipe.nested_iteration) {
  const auto accelerated = [&] { return recipe.krylov_depth > 0 && levels() > 1; };
  if (recipe.hierarchy == Hierarchy::robust || recipe.hierarchy == Hierarchy::ilu) {
    const System<double> finest = make_finest<double>(recipe, arena);
    if (recipe.hierarchy == Hierarchy::ilu) {
      add_ilu_levels(levels_, finest, recipe, *grids, executor, arena);
    } else {
      add_robust_levels(levels_, finest, recipe, executor, arena);
    }
    if (accelerated()) krylov_ = make_krylov(finest, recipe.krylov_depth, recipe.definite, executor, arena);
  } else {
    const System<float> finest = make_finest<float>(recipe, arena);
    if (recipe.hierarchy == Hierarchy::light) {
      auto* scratch = finest.layout.take<float>(arena, "smoothers", finest.fields());
      add_light_levels(levels_, finest, scratch, recipe, executor, arena);
      if (accelerated() && recipe.islands && Islands::fit(finest))
        islands_.emplace(finest, recipe.widths, scratch, executor, arena);
    } else {
      add_geometric_levels(levels_, finest, recipe, executor, arena);
    }
    if (accelerated()) krylov_ = make_krylov(finest, recipe.krylov_depth, recipe.definite, executor, arena);
  }
}

void Multigrid::update() {
  levels_.update();
  if (islands_) islands_->update();
}

void Multigrid::apply() {
  executor_.count_cycle();
  const bool has_islands = islands_ && islands_->any();
  if (has_islands) islands_->start();
  levels_.cycle(has_islands ? Start::current : Start::zero);
  if (has_islands) islands_->correct();
}

void Multigrid::run_cycles(int count) {
  if (nested_iteration_) levels_.nested_iteration();
  const Start start = nested_iteration_ ? Start::coarser_grid : Start::zero;
  for (int cycle = 0; cycle < count; ++cycle) levels_.cycle(cycle == 0 ? start : Start::current);
  executor_.counters().cycles += count;
}

LinearOutcome Multigrid::solve(const LinearGoal& goal) {
  if (krylov_) return krylov_->solve(*this, goal);
  if (levels() > 1) return iterate(goal);
  apply();
  return {100 * precision_, 100 * precision_, true};
}

LinearOutcome Multigrid::iterate(const LinearGoal& goal) {
  const Gauge gauge{1 / goal.rhs_norm, goal.diagonal / goal.rhs_norm};
  Start start = Start::zero;
  if (nested_iteration_ && goal.nested) {
    levels_.nested_iteration();
    start = Start::coarser_grid;
  }
  LinearOutcome outcome;
  for (int cycle = 0; cycle < goal.most_cycles; ++cycle) {
    executor_.count_cycle();
    const Tally measured = levels_.cycle(cycle == 0 ? start : Start::current, &gauge);
    const double rate = sqrt(measured.sum[0]) / outcome.reduction;
    outcome.reduction = outcome.defect = sqrt(measured.sum[0]);
    // Each value of x is off by about a quarter of an epsilon, and the centre entry multiplies that.
    const double rounding = 0.25 * precision_ * sqrt(measured.sum[1]);
    if (!is_finite(outcome.reduction)) return {NAN};
    outcome.at_rounding = outcome.reduction < (rate > 0.5 && cycle > 0 ? 100 : 3) * rounding;
    // The first cycle may raise the defect while it lowers the error.
    if (outcome.reduction <= goal.reduction || outcome.at_rounding || (cycle > 1 && rate > 0.98)) break;
  }
  return outcome;
}

}  // namespace kiln::detail
