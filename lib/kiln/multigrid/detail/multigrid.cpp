#include "kiln/multigrid/detail/multigrid.hpp"

#include <algorithm>
#include <limits>

#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail {

namespace {

// A defect within so many times its rounding cannot fall further; the second holds once the cycles have
// slowed.
constexpr double rounding_margin = 3, slowed_rounding_margin = 100;
// Cycles that leave more than this part of the defect have slowed, or have stalled.
constexpr double slowed_rate = 0.5, stalled_rate = 0.98;

// Sets a range of an array to zero, padding and ghosts too, as rows of this length.
struct Wipe {
  static constexpr const char* label = "kiln.wipe";
  static constexpr int row = 4096;
  FieldsView values;
  Index begin, end;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Index first = begin + Index{row} * strip.at[1] + strip.at[0];
    const Index last = first + strip.count < end ? first + strip.count : end;
    for (Index at = first; at < last; ++at) values[at] = 0;
  }
};

void wipe(Executor& executor, const FieldsView& values, Index begin, Index end) {
  const auto rows = static_cast<int>((end - begin + Wipe::row - 1) / Wipe::row);
  executor.run(task(Wipe{values, begin, end}, Box{{0, 0, 0}, {Wipe::row, rows, 1}}));
}

Index end_of(const FieldsView& array) { return static_cast<Index>(array.view().size()) - array.origin(); }

}  // namespace

template <class Real>
System<Real> Multigrid::make_finest(const MultigridConfig& config, Arena& arena) {
  System<Real> system(config.layout, config.pattern, config.fixed, config.invariant_directions, true, arena);
  matrix_ = {system.shape, MixedPrecisionArray(system.matrix)};
  rhs_ = MixedPrecisionArray(system.b, system.layout);
  solution_ = MixedPrecisionArray(system.x, system.layout);
  const auto start = [](const ArrayView<Real>& array) {
    return reinterpret_cast<double*>(array.view().data());
  };
  const std::size_t last = (system.b.view().size() * sizeof(Real) + sizeof(double) - 1) / sizeof(double);
  const Kokkos::LayoutRight extent(start(system.b) - start(system.matrix) + last);
  memory_ =
      FieldsView(Unmanaged<double*>(start(system.matrix), extent), start(system.x) - start(system.matrix));
  precision_ = std::numeric_limits<Real>::epsilon();
  return system;
}

Multigrid::Multigrid(const MultigridConfig& config, Executor& executor, Arena& arena, Rediscretised* grids)
    : executor_(executor),
      levels_(config.cycle, config.ends_early),
      nested_iteration_(config.nested_iteration),
      seeks_contrast_(config.islands) {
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
      if (accelerated() && (config.islands || config.may_have_gaps) && Islands::fit(finest))
        islands_.emplace(finest, config.widths, scratch, executor, arena);
    } else {
      add_geometric_levels(levels_, finest, config, executor, arena);
    }
    if (accelerated()) krylov_ = make_krylov(finest, config.krylov_depth, config.definite, executor, arena);
  }
}

void Multigrid::update(Gaps gaps, Index slivers) {
  levels_.update(slivers);
  if (islands_) islands_->update(gaps, seeks_contrast_);
}

// A split layout has no fewer entries than the plain one, so two arrays of floats hold one of doubles.
FieldsView Multigrid::lend(int number, const Layout& layout, int fields) {
  const Index size = layout.pitch * fields;
  const Index first = -number * size;
  if (memory_.origin() + first < 0) return nullptr;
  if (first < lent_from_) wipe(executor_, memory_, first, lent_from_ > 0 ? end_of(memory_) : lent_from_);
  lent_from_ = std::min(lent_from_, first);
  return FieldsView(Unmanaged<double*>(memory_.row(first, size), Kokkos::LayoutRight(size)), layout.origin);
}

void Multigrid::reclaim() {
  if (lent_from_ <= 0) wipe(executor_, memory_, lent_from_, end_of(memory_));
  lent_from_ = 1;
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
