#include "kiln/multigrid/detail/correction/geometric.hpp"

#include <algorithm>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/linear/detail/smoothers/point_smoother.hpp"
#include "kiln/multigrid/detail/correction/agglomerated_system.hpp"
#include "kiln/multigrid/detail/correction/dense_coarsest.hpp"
#include "kiln/multigrid/detail/correction/geometric_kernels.hpp"

namespace kiln::detail {
namespace {

// Measured. It grows with the directions that are halved, and with how much their couplings differ.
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

// Descend and ascend are each one wavefront. For a scalar, each moves x twice and b once (12 bytes a node),
// and the matrix once unless it is constant.
class GeometricLevel final : public Level, Refresher {
 public:
  GeometricLevel(const GridPair& grids, const AgglomeratedSystem<float>& agglomerated, int sweeps,
                 float omega, Executor& executor, Arena& arena)
      : grids_(grids),
        agglomerated_(agglomerated),
        smoother_(grids.fine, sweeps, omega, arena),
        executor_(executor) {}

  void update() override {
    // A symmetric matrix keeps a ghost's lower coupling one layer further out.
    share_halo(executor_, grids_.fine.shape.stored, grids_.fine.matrix, grids_.fine.shape.planes(),
               grids_.map.reach() + (grids_.fine.shape.pattern.symmetric ? 1 : 0));
    smoother_.update(executor_);
    grids_.coarse.shape.for_each_stored_box(
        [&](const Box& box) { executor_.run(task(CoarsenMatrix{grids_}, box, 16 * cost())); });
    agglomerated_.send_matrix(executor_);
    if (const StencilShape& shape = agglomerated_.far.shape; shape.pattern.symmetric) {
      fill_halo(executor_, shape.stored, agglomerated_.far.matrix, shape.planes());
    }
  }

  void descend(Start start) override {
    const Clear clear{grids_.fine};
    const Interpolate interpolate{grids_, true};
    const RestrictDefect restrict_defect{grids_, false};
    if (start != Start::current) share_rhs();
    if (start == Start::coarser_grid) agglomerated_.fetch_solution(executor_);
    Pass pass;
    if (start == Start::zero) pass.add(smoother_.on_pairs(clear));
    if (start == Start::coarser_grid) pass.add(smoother_.on_pairs(interpolate));
    smoother_.add_sweeps(pass, PointSmoother::Order::forwards);
    Task last = task(restrict_defect, coarse_nodes(), 4 * cost()).on_coarse_grid(grids_.map);
    for (const AxisMap& axis : {grids_.map.along[1], grids_.map.along[2]}) {
      if (axis.ratio == 2) last.reach = std::max({last.reach, 2, axis.last_span});
    }
    pass.add(last);
    run(pass);
    agglomerated_.send_rhs(executor_);
  }

  Reduction ascend(const NormScaling* norm_scaling) override {
    const Interpolate interpolate{grids_, false};
    const Measure<float> measure{grids_.fine, norm_scaling != nullptr ? *norm_scaling : NormScaling{}};
    agglomerated_.fetch_solution(executor_);
    Pass pass;
    pass.add(smoother_.on_pairs(interpolate));
    smoother_.add_sweeps(pass, PointSmoother::Order::forwards);
    if (norm_scaling != nullptr) pass.add(smoother_.on_pairs(measure));
    const Reduction totals = run(pass);
    if (norm_scaling == nullptr) refresh(pass.tasks[0]);
    return totals;
  }

  bool needs_no_coarser() override { return smoother_.suffices(executor_); }
  Reduction sweep_alone(Start start, const NormScaling* norm_scaling) override {
    return smoother_.solve(executor_, start == Start::zero, norm_scaling);
  }

  void restrict_rhs() override {
    share_rhs();
    executor_.run(task(RestrictDefect{grids_, true}, coarse_nodes(), 2 * cost()));
    agglomerated_.send_rhs(executor_);
  }

 private:
  Box coarse_nodes() const {
    const Layout& layout = grids_.coarse.layout;
    return layout.box().with(0, 0, imin(2 * grids_.coarse.box().count[0], layout.nodes[0]));
  }
  Index cost() const { return Index{grids_.fine.fields()} * grids_.fine.fields(); }

  Reduction run(const Pass& pass) {
    return executor_.run_wavefront(grids_.fine.layout, pass, smoother_.bytes_per_node(), *this);
  }

  // The restriction takes the defects of other ranks' nodes too, and so needs their neighbours.
  void refresh(const Task& next) override {
    const System<float>& fine = grids_.fine;
    fill_halo(executor_, fine.layout, fine.x, fine.fields(),
              next.coarse == nullptr ? 1 : grids_.map.reach() + 1);
  }
  void share_rhs() {
    share_halo(executor_, grids_.fine.layout, grids_.fine.b, grids_.fine.fields(), grids_.map.reach());
  }

  GridPair grids_;
  AgglomeratedSystem<float> agglomerated_;
  PointSmoother smoother_;
  Executor& executor_;
};

}  // namespace

void add_geometric_levels(Levels& levels, const System<float>& finest, const MultigridConfig& config,
                          Executor& executor, Arena& arena) {
  System<float> fine = finest;
  std::array<double, 3> strength = config.strength;
  double last_width[3] = {1, 1, 1};
  while (fine.layout.box().size() * fine.fields() > DenseSolver<float>::most_unknowns) {
    const Layout& layout = fine.layout;
    double strongest = 0;
    for (int d = 0; d < 3; ++d) strongest = layout.nodes[d] > 1 ? max(strongest, strength[d]) : strongest;
    // Point smoothing damps only what oscillates along the strong directions, so only those are coarsened.
    Coarsening map;
    for (int d = 0; d < 3; ++d) {
      const bool halve = layout.nodes[d] > 1 && strength[d] >= 0.49 * strongest;
      map.along[d] = halve ? AxisMap::halving(layout.nodes[d], layout.periodic[d], true, last_width[d])
                           : AxisMap::identity(layout.nodes[d], layout.periodic[d], last_width[d]);
      last_width[d] = map.along[d].last_width;
      if (halve) strength[d] /= 4;
    }
    const AgglomeratedSystem<float> coarse(map.apply_to(layout), config.pattern, config.fixed,
                                           config.invariant_directions, arena);
    levels.add(std::make_unique<GeometricLevel>(GridPair{fine, coarse.near, map}, coarse, config.sweeps,
                                                over_relaxation(map, strength, config.sweeps), executor,
                                                arena));
    fine = coarse.far;
  }
  levels.finish(std::make_unique<DenseCoarsest<float>>(fine, executor, arena));
}

}  // namespace kiln::detail
