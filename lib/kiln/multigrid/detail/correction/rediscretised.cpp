#include "kiln/multigrid/detail/correction/rediscretised.hpp"

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/transfer/coarse_domain.hpp"

namespace kiln::detail {
namespace {

struct Inject {
  static constexpr const char* label = "kiln.inject";
  Coarsening map;
  Layout fine, coarse;
  int fields;
  const double* from;
  double* to;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Index row = fine.offset({0, map.along[1].fine_of(strip.at[1]), map.along[2].fine_of(strip.at[2])});
    for (int field = 0; field < fields; ++field) {
      double* result = to + field * coarse.pitch + coarse.offset(strip.at);
      for (int k = 0; k < strip.count; ++k)
        result[k] = from[field * fine.pitch + row + map.along[0].fine_of(strip.at[0] + k)];
    }
  }
};

}  // namespace

Rediscretised::CoarseGrid::CoarseGrid(Equations& finest, const Domain& finer, const Coarsening& coarsening,
                                      const AgglomeratedSystem<double>& system, Arena& arena)
    : map(coarsening),
      domain(coarsen(finer, map)),
      equations(finest, domain, arena),
      matrix{system.far.shape, MixedPrecisionArray(system.far.matrix)},
      level(system) {}

void Rediscretised::add(const Coarsening& map, const AgglomeratedSystem<double>& system, Arena& arena) {
  grids_.push_back(std::make_unique<CoarseGrid>(finest_, domain(), map, system, arena));
}

void Rediscretised::linearise(Equation equation, const double* u, const Scaling& scaling,
                              const PerField& least_diffusivity) {
  Executor& executor = finest_.executor();
  const auto jacobians = executor.counters().jacobians;
  const Layout* finer = &finest_.layout();
  for (const auto& grid : grids_) {
    const Layout& layout = grid->equations.layout();
    const auto inject = [&](const double* from, FieldsView System<double>::*array) {
      const System<double>& near = grid->level.near;
      executor.run(
          task(Inject{grid->map, *finer, near.layout, near.fields(), from, near.*array}, near.layout.box()));
      hand_over(executor, near.layout, near.*array, layout, grid->level.far.*array, near.fields());
      return grid->level.far.*array;
    };
    u = inject(u, &System<double>::x);
    fill_halo(executor, layout, grid->level.far.x, finest_.fields());
    if (equation.history != nullptr) equation.history = inject(equation.history, &System<double>::b);
    grid->equations.linearise(equation, u, grid->matrix, scaling, least_diffusivity);
    finer = &layout;
  }
  executor.counters().jacobians = jacobians;  // it counts the finest grid's
}

}  // namespace kiln::detail
