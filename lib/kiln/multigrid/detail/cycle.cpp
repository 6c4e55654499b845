#include "kiln/multigrid/detail/cycle.hpp"

#include "kiln/core/detail/profile.hpp"

namespace kiln::detail {

void Levels::update(Index slivers) {
  last_ = Box::unbounded;
  for (int level = 0; level <= last(); ++level) {
    const Timed timed("update", level);
    level + 1 < count() ? levels_[level]->update() : coarsest_->update();
    if (ends_early_ && level + 1 < count() && levels_[level]->needs_no_coarser(slivers)) last_ = level;
    slivers /= 4;
  }
}

Reduction Levels::visit(int level, Cycle kind, Start start, const NormScaling* norm_scaling) {
  if (level == count() - 1) {
    const Timed timed("coarsest", level);
    coarsest_->solve();
    return {};
  }
  Level& grid = *levels_[level];
  if (level == last()) {
    const Timed timed("smooth", level);
    return grid.sweep_alone(start == Start::current ? start : Start::zero, norm_scaling);
  }
  {
    const Timed timed("descend", level);
    grid.descend(start);
  }
  visit(level + 1, kind, Start::zero, nullptr);
  if (kind != Cycle::v && level + 1 < last()) {
    visit(level + 1, kind == Cycle::w ? Cycle::w : Cycle::v, Start::current, nullptr);
  }
  const Timed timed("ascend", level);
  return grid.ascend(norm_scaling);
}

void Levels::nested_iteration() {
  for (int level = 0; level < last(); ++level) {
    const Timed timed("hand down", level);
    levels_[level]->restrict_rhs();
  }
  for (int level = last(); level > 0; --level) visit(level, cycle_, Start::coarser_grid, nullptr);
}

}  // namespace kiln::detail
