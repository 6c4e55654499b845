#include "kiln/multigrid/detail/fas/fas_levels.hpp"

#include <algorithm>

#include "kiln/multigrid/detail/halving.hpp"

namespace kiln::detail {
namespace {

bool needs_history(const Equations& equations) {
  const auto& forms = equations.structure().forms;
  return std::any_of(forms.begin(), forms.end(),
                     [](const FieldForm& form) { return form[Term::capacity].fields != 0; });
}

}  // namespace

NonlinearGrids::NonlinearGrids(Equations& finest, const Shape& shape, Arena& arena) {
  grids_.push_back({finest});
  Halving halving(shape.strength);
  while (count() < shape.most_grids && coarsest().layout().box().size() > shape.few_nodes) {
    NonlinearGrid& fine = coarsest();
    std::optional<Coarsening> map = halving.next(fine.layout(), finest.stats().fixed, fine.fields());
    if (!map) break;
    grids_.push_back(
        {problems_.emplace_back(fine.equations, coarsen(fine.equations.domain(), *map), arena).equations});
    const AgglomeratedField agglomerated(map->apply_to(fine.layout()), coarsest().layout(), fine.fields(),
                                         arena);
    transfers_.push_back({fine, coarsest(), *map, agglomerated});
    transfers_.back().scale.fill(1);
  }
  take_arrays(0, shape, arena);
}

void NonlinearGrids::take_arrays(int level, const Shape& shape, Arena& arena) {  // NOLINT(misc-no-recursion)
  constexpr const char* name = "scratch and coarse grids";
  NonlinearGrid& grid = grids_[level];
  const int fields = grid.fields();
  const auto take_spare = [&] {
    if (level == 0 ? shape.spare_on_finest : shape.spare_on_others) {
      grid.spare = grid.layout().take<double>(arena, name, fields);
    }
  };
  if (level + 1 == count()) return take_spare();

  FasTransfer& down = transfers_[level];
  const auto take_coarse = [&] { return down.coarse.layout().take<double>(arena, name, fields); };
  arena.share(take_spare, [&] {
    down.tau = take_coarse();
    arena.share([&] { down.defect = grid.layout().take<float>(arena, name, fields); },
                [&] {
                  down.coarse.u = take_coarse();
                  if (needs_history(grid.equations)) down.history = take_coarse();
                  take_arrays(level + 1, shape, arena);
                });
  });
}

}  // namespace kiln::detail
