#include "kiln/multigrid/detail/geometric.hpp"

#include <algorithm>

#include "kiln/grid/detail/halo.hpp"
#include "kiln/grid/detail/launch.hpp"
#include "kiln/linear/detail/red_black.hpp"
#include "kiln/multigrid/detail/dense_coarsest.hpp"
#include "kiln/multigrid/detail/geometric_kernels.hpp"

namespace kiln::detail {
namespace {

// Over-relaxation by the number of directions that are coarsened, and by sweeps (one, or more).
float over_relaxation(const Coarsening& map, int sweeps) {
  constexpr float factors[3][2] = {{1.0F, 1.0F}, {1.15F, 1.15F}, {1.2F, 1.25F}};
  const auto halved =
      std::count_if(map.along, map.along + 3, [](const AxisMap& axis) { return axis.ratio == 2; });
  return factors[halved - 1][sweeps > 1 ? 1 : 0];
}

// Descend and ascend are each one wavefront. For a scalar, each moves x twice and b once (12 bytes a node),
// and the matrix once unless it is constant.
class GeometricLevel final : public Level {
 public:
  GeometricLevel(const GridPair& grids, int sweeps, Executor& executor, Arena& arena)
      : grids_(grids), sweeps_(sweeps), executor_(executor) {
    const int m = grids.fine.fields();
    inverse_ = m > 1 ? grids.fine.shape.stored.take<float>(arena, "smoothers", Index{m} * m) : nullptr;
    for (int colour = 0; colour < 2; ++colour) {
      colours_[colour] = {grids.fine, inverse_, colour, over_relaxation(grids.map, sweeps)};
    }
  }

  void update() override {
    if (inverse_ != nullptr) {
      grids_.fine.shape.for_each_stored_box([&](const Box& box) {
        executor_.run(task(InvertBlocks{grids_.fine, inverse_}, box, 4 * cost()));
      });
    }
    grids_.coarse.shape.for_each_stored_box(
        [&](const Box& box) { executor_.run(task(CoarsenMatrix{grids_}, box, 16 * cost())); });
  }

  void descend(Start start) override {
    const Combine<float> clear{grids_.fine.layout, grids_.fine.fields(), grids_.fine.x};
    const Interpolate interpolate{grids_, true};
    const RestrictDefect restrict_defect{grids_, false};
    Pass pass;
    if (start == Start::zero) pass.add(task(clear, nodes(), cost()));
    if (start == Start::coarser_grid) pass.add(task(interpolate, nodes(), cost()));
    add_sweeps(pass);
    Task last = task(restrict_defect, grids_.coarse.layout.box(), 4 * cost());
    last.coarse = &grids_.map.along[grids_.fine.layout.dim - 1];
    last.reach = last.coarse->ratio == 1 ? 1 : std::max(2, last.coarse->last_span);
    pass.add(last);
    run(pass);
  }

  Tally ascend(const Gauge* gauge) override {
    const Interpolate interpolate{grids_, false};
    const Measure<float> measure{grids_.fine, gauge != nullptr ? *gauge : Gauge{}};
    Pass pass;
    pass.add(task(interpolate, nodes(), cost()));
    add_sweeps(pass);
    if (gauge != nullptr) pass.add(task(measure, nodes(), cost()));
    return run(pass);
  }

  void hand_down() override {
    executor_.run(task(RestrictDefect{grids_, true}, grids_.coarse.layout.box(), 2 * cost()));
  }

 private:
  struct Pass {
    Task tasks[2 * most_sweeps + 2];
    int count = 0;
    void add(const Task& next) { tasks[count++] = next; }
  };

  Box nodes() const { return grids_.fine.layout.box(); }
  Index cost() const { return Index{grids_.fine.fields()} * grids_.fine.fields(); }

  void add_sweeps(Pass& pass) const {
    for (int half = 0; half < 2 * sweeps_; ++half) pass.add(task(colours_[half % 2], nodes(), cost()));
  }

  Tally run(const Pass& pass) {
    const System<float>& fine = grids_.fine;
    if (!fine.layout.has_halo()) return executor_.run_wavefront(fine.layout, pass.tasks, pass.count);
    Tally tally;
    for (int n = 0; n < pass.count; ++n) {
      const Task& next = pass.tasks[n];
      tally = executor_.run(next);
      if (!next.tallies && next.coarse == nullptr) fill_halo(executor_, fine.layout, fine.x, fine.fields());
    }
    return tally;
  }

  GridPair grids_;
  int sweeps_;
  Executor& executor_;
  float* inverse_;
  RedBlack colours_[2] = {};
};

}  // namespace

void add_geometric_levels(Levels& levels, const System<float>& finest, const Recipe& recipe,
                          Executor& executor, Arena& arena) {
  System<float> fine = finest;
  std::array<double, 3> strength = recipe.strength;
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
    const System<float> coarse(map.coarse_layout(layout.dim), recipe.pattern, recipe.fixed,
                               recipe.invariant_directions, false, arena);
    levels.add(std::make_unique<GeometricLevel>(GridPair{fine, coarse, map}, recipe.sweeps, executor, arena));
    fine = coarse;
  }
  levels.finish(std::make_unique<DenseCoarsest<float>>(fine, executor, arena));
}

}  // namespace kiln::detail
