#include "kiln/multigrid/detail/correction/rediscretised.hpp"

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/multigrid/detail/field_pair.hpp"

namespace kiln::detail {
namespace {

// So many fields, from `field` on.
struct Inject : FieldPair {
  static constexpr const char* label = "kiln.inject";
  int fields;
  ConstFieldsView from;
  FieldsView to;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int n = 0; n < fields; ++n) {
      inject(from, n * fine.pitch, strip, {0, strip.count},
             to.row(n * coarse.pitch + coarse_offset(strip), strip.count));
    }
  }
};

}  // namespace

void Rediscretised::add(Coarsening map, const AgglomeratedSystem<double>& system, Arena& arena) {
  const Domain& finer = problems_.empty() ? finest_.domain() : problems_.back().domain;
  Equations& equations = problems_.emplace_back(finest_, coarsen(finer, map), arena).equations;
  grids_.push_back({map, equations, system});
}

void Rediscretised::linearise(Equation equation, ConstFieldsView u, const Scaling& scaling,
                              const PerField& least_diffusivity) {
  Executor& executor = finest_.executor();
  const auto jacobians = executor.counters().jacobians;
  const Layout* finer = &finest_.layout();
  for (const CoarseGrid& grid : grids_) {
    const System<double>& near = grid.system.near;
    const System<double>& far = grid.system.far;
    const auto inject = [&](const ConstFieldsView& from, FieldsView System<double>::*array) {
      executor.run(task(Inject{{grid.map, *finer, near.layout, 0}, near.fields(), from, near.*array},
                        near.layout.box()));
      hand_over(executor, near.layout, near.*array, grid.equations.layout(), far.*array, near.fields());
      return far.*array;
    };
    u = inject(u, &System<double>::x);
    fill_halo(executor, grid.equations.layout(), far.x, far.fields());
    if (equation.history != nullptr) equation.history = inject(equation.history, &System<double>::b);
    grid.equations.linearise(equation, u, {far.shape, MixedPrecisionArray(far.matrix)}, scaling,
                             least_diffusivity);
    finer = &grid.equations.layout();
  }
  executor.counters().jacobians = jacobians;  // it counts the finest grid's
}

}  // namespace kiln::detail
