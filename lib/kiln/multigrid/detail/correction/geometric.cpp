#include <algorithm>

#include "kiln/multigrid/detail/correction/dense_coarsest.hpp"
#include "kiln/multigrid/detail/correction/geometric_kernels.hpp"
#include "kiln/multigrid/detail/correction/point_level.hpp"
#include "kiln/multigrid/detail/halving.hpp"
#include "kiln/multigrid/detail/multigrid.hpp"

namespace kiln::detail {
namespace {

// The factors that converged best in trials. They grow with the directions that are halved, and with how much
// their couplings differ.
float over_relaxation(const Coarsening& map, const std::array<double, 3>& strength, int sweeps) {
  int halved = 0;
  double weakest = infinity;
  double strongest = 0;
  for (int d = 0; d < 3; ++d) {
    if (map.along[d].ratio == 1) continue;
    ++halved;
    weakest = min(weakest, strength[d]);
    strongest = max(strongest, strength[d]);
  }
  if (halved < 3) return halved == 1 ? 1.0F : 1.15F;
  const double unevenness = strongest > 0 ? 1 - weakest / strongest : 0;
  return sweeps == 1 ? 1.2F : static_cast<float>(1.18 + 0.16 * unevenness);
}

// For a scalar, a descent or an ascent moves x twice and b once (12 bytes a node), and the matrix once unless
// it is constant.
class GeometricLevel final : public PointLevel {
 public:
  GeometricLevel(const GridPair& grids, const AgglomeratedSystem<float>& coarse, PointSmoother smoother,
                 Executor& executor)
      : PointLevel(grids.fine, coarse, std::move(smoother), 0, executor), grids_(grids) {}

  void update() override {
    // A symmetric matrix keeps a ghost's lower coupling one layer further out.
    share_halo(executor_, fine_.shape.stored, fine_.matrix, fine_.shape.planes(),
               grids_.map.reach() + (fine_.shape.pattern.symmetric ? 1 : 0));
    smoother_.update(executor_);
    const CoarsenMatrix coarsen{grids_};
    grids_.coarse.shape.for_each_stored_box(
        [&](const Box& box) { executor_.run(task(coarsen, box, 16 * cost())); });
    coarse_.send_matrix(executor_);
    if (const StencilShape& shape = coarse_.far.shape; shape.pattern.symmetric) {
      fill_halo(executor_, shape.stored, coarse_.far.matrix, shape.planes());
    }
  }

  void descend(Start start) override {
    const RestrictDefect restrict_defect{grids_, false};
    Task restriction = task(restrict_defect, coarse_nodes(), 4 * cost()).on_coarse_grid(grids_.map);
    for (const AxisMap& axis : {grids_.map.along[1], grids_.map.along[2]}) {
      if (axis.ratio == 2) restriction.reach = std::max({restriction.reach, 2, axis.last_span});
    }
    if (start != Start::current) share_rhs();
    run_descent(start, smoother_.on_pairs(Interpolate{grids_, true}), {restriction});
  }

  Reduction ascend(const NormScaling* norm_scaling) override {
    return run_ascent(smoother_.on_pairs(Interpolate{grids_, false}), PointSmoother::Order::forwards,
                      norm_scaling);
  }

  void restrict_rhs() override {
    share_rhs();
    executor_.run(task(RestrictDefect{grids_, true}, coarse_nodes(), 2 * cost()));
    coarse_.send_rhs(executor_);
  }

 private:
  Box coarse_nodes() const {
    const Layout& layout = grids_.coarse.layout;
    return layout.box().with(0, 0, imin(2 * grids_.coarse.box().count[0], layout.nodes[0]));
  }
  Index cost() const { return Index{fine_.fields()} * fine_.fields(); }

  // The restriction takes the defects of other ranks' nodes too, and so needs their neighbours.
  void refresh(const Task& next) override {
    fill_halo(executor_, fine_.layout, fine_.x, fine_.fields(),
              next.coarse == nullptr ? 1 : grids_.map.reach() + 1);
  }
  void share_rhs() { share_halo(executor_, fine_.layout, fine_.b, fine_.fields(), grids_.map.reach()); }

  GridPair grids_;
};

}  // namespace

void add_geometric_levels(Levels& levels, const System<float>& finest, const MultigridConfig& config,
                          Executor& executor, Arena& arena) {
  System<float> fine = finest;
  Halving halving(config.strength);
  while (fine.layout.box().size() * fine.fields() > DenseSolver<float>::most_unknowns) {
    // The strongest direction is always halved.
    Coarsening map = halving.next(fine.layout, directions_with(fine.layout, 1)).value_or(Coarsening{});
    const AgglomeratedSystem<float> coarse(map.apply_to(fine.layout), config.pattern, config.fixed,
                                           config.invariant_directions, arena);
    PointSmoother smoother(fine, config.sweeps, over_relaxation(map, halving.strength(), config.sweeps),
                           arena);
    levels.add(std::make_unique<GeometricLevel>(GridPair{fine, coarse.near, map}, coarse, std::move(smoother),
                                                executor));
    fine = coarse.far;
  }
  levels.finish(std::make_unique<DenseCoarsest<float>>(fine, executor, arena));
}

}  // namespace kiln::detail
