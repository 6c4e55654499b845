#include "kiln/multigrid/detail/cycle.hpp"

#include "kiln/core/detail/profile.hpp"

namespace kiln::detail {

void Levels::update() {
  for (int level = 0; level < count(); ++level) {
    const Timed timed("update", level);
    level + 1 < count() ? levels_[level]->update() : coarsest_->update();
  }
}

Tally Levels::visit(int level, Cycle kind, Start start, const Gauge* gauge) {
  if (level == count() - 1) {
    const Timed timed("coarsest", level);
    coarsest_->solve();
    return {};
  }
  Level& grid = *levels_[level];
  {
    const Timed timed("descend", level);
    grid.descend(start);
  }
  visit(level + 1, kind, Start::zero, nullptr);
  if (kind != Cycle::v && level + 2 < count()) {
    visit(level + 1, kind == Cycle::w ? Cycle::w : Cycle::v, Start::current, nullptr);
  }
  const Timed timed("ascend", level);
  return grid.ascend(gauge);
}

void Levels::nested_iteration() {
  for (int level = 0; level + 1 < count(); ++level) {
    const Timed timed("hand down", level);
    levels_[level]->hand_down();
  }
  for (int level = count() - 1; level > 0; --level) visit(level, cycle_, Start::coarser_grid, nullptr);
}

}  // namespace kiln::detail
