#include "kiln/multigrid/detail/cycle.hpp"

namespace kiln::detail {

void Levels::update() {
  for (const auto& level : levels_) level->update();
  coarsest_->update();
}

Tally Levels::visit(int level, Cycle kind, Start start, const Gauge* gauge) {
  if (level == count() - 1) {
    coarsest_->solve();
    return {};
  }
  Level& grid = *levels_[level];
  grid.descend(start);
  visit(level + 1, kind, Start::zero, nullptr);
  if (kind != Cycle::v && level + 2 < count()) {
    visit(level + 1, kind == Cycle::w ? Cycle::w : Cycle::v, Start::current, nullptr);
  }
  return grid.ascend(gauge);
}

void Levels::nested_iteration() {
  for (int level = 0; level + 1 < count(); ++level) levels_[level]->hand_down();
  for (int level = count() - 1; level > 0; --level) visit(level, cycle_, Start::coarser_grid, nullptr);
}

}  // namespace kiln::detail
