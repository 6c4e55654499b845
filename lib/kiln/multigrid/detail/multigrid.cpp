#include "kiln/multigrid/detail/multigrid.hpp"

#include <limits>

namespace kiln::detail {

namespace {

// A defect within so many times its rounding cannot fall further; the second holds once the cycles have
// slowed.
constexpr double rounding_margin = 3, slowed_rounding_margin = 100;
// Cycles that leave more than this part of the defect have slowed, or have stalled.
constexpr double slowed_rate = 0.5, stalled_rate = 0.98;

}  // namespace

template <class Real>
System<Real> Multigrid::make_finest(const MultigridConfig& config, Arena& arena) {
  System<Real> system(config.layout, config.pattern, config.fixed, config.invariant_directions, true, arena);
  matrix_ = {system.shape, MixedPrecisionArray(system.matrix)};
  rhs_ = MixedPrecisionArray(system.b, system.layout);
  solution_ = MixedPrecisionArray(system.x, system.layout);
  precision_ = std::numeric_limits<Real>::epsilon();
  return system;
}

Multigrid::Multigrid(const MultigridConfig& config, Executor& executor, Arena& arena, Rediscretised* grids)
    : executor_(executor),
      levels_(config.cycle, config.ends_early),
      nested_iteration_(config.nested_iteration) {
  const auto accelerated = [&] { return config.krylov_depth > 0 && levels() > 1; };
  if (config.hierarchy == Hierarchy::robust || config.hierarchy == Hierarchy::ilu) {
    const System<double> finest = make_finest<double>(config, arena);
    if (config.hierarchy == Hierarchy::ilu) {
      add_ilu_levels(levels_, finest, config, *grids, executor, arena);
    } else {
      add_robust_levels(levels_, finest, config, executor, arena);
    }
    if (accelerated()) krylov_ = make_krylov(finest, config.krylov_depth, config.definite, executor, arena);
  } else {
    const System<float> finest = make_finest<float>(config, arena);
    if (config.hierarchy == Hierarchy::light) {
      const ArrayView<float> scratch = finest.layout.take<float>(arena, "smoothers", finest.fields());
      add_light_levels(levels_, finest, scratch, config, executor, arena);
      if (accelerated() && config.islands && Islands::fit(finest))
        islands_.emplace(finest, config.widths, scratch, executor, arena);
    } else {
      add_geometric_levels(levels_, finest, config, executor, arena);
    }
    if (accelerated()) krylov_ = make_krylov(finest, config.krylov_depth, config.definite, executor, arena);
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

LinearOutcome Multigrid::solve(const LinearStopCriteria& criteria, Start start) {
  if (krylov_) return krylov_->solve(*this, criteria);
  if (levels() > 1) return iterate(criteria, nested_iteration_ ? start : Start::zero);
  apply();  // a direct solve, which leaves only rounding
  return {100 * precision_, 100 * precision_, true};
}

LinearOutcome Multigrid::iterate(const LinearStopCriteria& criteria, Start start) {
  const NormScaling norm_scaling{1 / criteria.rhs_norm, criteria.diagonal / criteria.rhs_norm};
  if (start == Start::coarser_grid) levels_.nested_iteration();
  LinearOutcome outcome;
  for (int cycle = 0; cycle < criteria.most_cycles; ++cycle) {
    executor_.count_cycle();
    const Reduction measured = levels_.cycle(cycle == 0 ? start : Start::current, &norm_scaling);
    const double rate = sqrt(measured.sum[SquaredNorm::defect]) / outcome.reduction;
    outcome.reduction = outcome.defect = sqrt(measured.sum[SquaredNorm::defect]);
    // Each value of x is off by about a quarter of an epsilon, and the centre entry multiplies that.
    const double rounding = 0.25 * precision_ * sqrt(measured.sum[SquaredNorm::solution]);
    if (!is_finite(outcome.reduction)) return {NAN};
    outcome.at_rounding =
        outcome.reduction <
        (rate > slowed_rate && cycle > 0 ? slowed_rounding_margin : rounding_margin) * rounding;
    // The first cycle may raise the defect while it lowers the error.
    if (outcome.reduction <= criteria.reduction || outcome.at_rounding || (cycle > 1 && rate > stalled_rate))
      break;
  }
  return outcome;
}

}  // namespace kiln::detail
