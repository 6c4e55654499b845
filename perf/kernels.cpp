// Each kernel of the geometric hierarchy alone, on the finest grid of the heat steps. In a cycle several
// share one pass over memory, so on a large grid these times add up to more than a cycle's.

#include "cases.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/linear/detail/smoothers/red_black.hpp"
#include "kiln/multigrid/detail/correction/geometric_kernels.hpp"
#include "timing.hpp"

namespace kiln::perf {
namespace {

using namespace kiln::detail;

struct TwoGrids {
  GridPair grids;
  Executor& executor;

  TwoGrids(Equations& equations, const MultigridConfig& config, Arena& arena)
      : executor(equations.executor()) {
    const Layout& layout = config.layout;
    for (int d = 0; d < layout.dim; ++d) grids.map.along[d] = AxisMap::halving(layout.nodes[d], false, true);
    grids.fine = {layout, config.pattern, config.fixed, config.invariant_directions, true, arena};
    const Layout coarse = grids.map.apply_to(grids.fine.layout);
    grids.coarse = {coarse, config.pattern, config.fixed, config.invariant_directions, false, arena};
  }

  void red_black() {
    for (int colour = 0; colour < 2; ++colour) {
      executor.run(task(RedBlack{grids.fine, nullptr, colour, 1}, grids.fine.box()));
    }
  }
  void restrict_defect() {
    const Layout& layout = grids.coarse.layout;
    const int nodes = imin(2 * grids.coarse.box().count[0], layout.nodes[0]);
    executor.run(task(RestrictDefect{grids, false}, layout.box().with(0, 0, nodes), 4));
  }
  void interpolate() { executor.run(task(Interpolate{grids, false}, grids.fine.box())); }
  void measure() { executor.run(task(Measure<float>{grids.fine, {}}, grids.fine.box())); }
  void coarsen() {
    grids.coarse.shape.for_each_stored_box(
        [&](const Box& box) { executor.run(task(CoarsenMatrix{grids}, box, 16)); });
  }
};

using Kernel = void (TwoGrids::*)();

void time_kernel(benchmark::State& state, const HeatStep& step, Kernel kernel) {
  Isolated<TwoGrids> stage(read_case(step.name, step.dim, state.range(0)));
  const System<float>& fine = stage->part.grids.fine;
  const PerField one = {1};
  stage->equations.residual({}, stage->u, MixedPrecisionArray(fine.b, fine.layout), one);
  stage->equations.linearise({}, stage->u, {fine.shape, MixedPrecisionArray(fine.matrix)}, {one, one});
  stage->part.red_black();

  const double total = seconds([&] {
    while (state.KeepRunning()) {
      (stage->part.*kernel)();
      if (KILN_GPU != 0) Kokkos::fence();
    }
  });
  state.counters["ns_per_unknown"] = 1e9 * total / (state.iterations() * stage.unknowns());
}

}  // namespace

void add_kernels() {
  const std::pair<std::string, Kernel> kernels[] = {{"red-black", &TwoGrids::red_black},
                                                    {"restrict", &TwoGrids::restrict_defect},
                                                    {"interpolate", &TwoGrids::interpolate},
                                                    {"measure", &TwoGrids::measure},
                                                    {"coarsen", &TwoGrids::coarsen}};
  for (const auto& named : kernels) {
    for (const HeatStep& step : heat_steps) {
      const auto body = [step, kernel = named.second](auto& state) { time_kernel(state, step, kernel); };
      add("kernel/" + named.first + "/" + step.name, body)
          ->Arg(step.small)
          ->Arg(step.large)
          ->ArgName("cells")
          ->UseRealTime();
    }
  }
}

}  // namespace kiln::perf
