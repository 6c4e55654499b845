#include "kiln/multigrid/detail/correction/light.hpp"

#include <algorithm>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/linear/detail/smoothers/point_smoother.hpp"
#include "kiln/multigrid/detail/correction/agglomerated_system.hpp"
#include "kiln/multigrid/detail/correction/dense_coarsest.hpp"
#include "kiln/multigrid/detail/correction/light_galerkin.hpp"
#include "kiln/multigrid/detail/correction/light_transfer.hpp"

namespace kiln::detail {
namespace {

using Mode = LightInterpolate::Mode;

// Whether the black nodes have no defect after a sweep, and lie in whole half rows of the transfers.
bool transfers_red_only(const LightPair& grids) {
  const Layout& layout = grids.fine.layout;
  for (int d = 0; d < 3; ++d) {
    if (layout.periodic[d] && layout.nodes[d] % 2 == 1) return false;  // two black nodes meet at the seam
  }
  return !grids.fine.shape.pattern.corners && grids.along[0].kind != AxisSelection::Kind::listed;
}

// Measured. A sweep of the large levels with corners costs more than it gains.
int sweeps_on(const System<float>& system, const MultigridConfig& config) {
  const bool large = 20 * system.layout.box().size() > config.layout.box().size();
  return config.spares_sweeps && large && system.shape.pattern.corners ? 1 : config.sweeps;
}

// Measured too. It would let advection diverge, and it would leave a defect on a star's black nodes.
float over_relaxation(const System<float>& system, const MultigridConfig& config) {
  return config.definite && system.shape.pattern.corners ? 1.15F : 1.0F;
}

// Descend and ascend are each one wavefront. The colours go forwards on the way down and backwards on the way
// up, so the cycle of a symmetric matrix is symmetric.
class LightLevel final : public Level, Refresher {
 public:
  LightLevel(const LightPair& grids, Selection selection, const AgglomeratedSystem<float>& agglomerated,
             const MultigridConfig& config, float* defect, Executor& executor, Arena& arena)
      : grids_(grids),
        selection_(std::move(selection)),
        agglomerated_(agglomerated),
        smoother_(grids.fine, sweeps_on(grids.fine, config), over_relaxation(grids.fine, config), arena),
        executor_(executor),
        defect_(defect),
        by_columns_(config.own_restriction),
        red_only_(transfers_red_only(grids)) {}

  void update() override {
    // A ghost's row has entries that are stored one layer further out.
    fill_halo(executor_, fine().layout, fine().matrix, fine().shape.planes(), 2);
    smoother_.update(executor_);
    const Index cost = Index{8} * fine().shape.points * fine().fields();
    executor_.run(task(FindBasis{grids_, by_columns_}, coarse_nodes(), cost));
    fill_halo(executor_, grids_.cells, grids_.weights, grids_.weight_planes() * fine().fields());
    executor_.run(task(GalerkinCouplings{grids_}, coarse_nodes(), cost * fine().fields()));
    find_row_sums();
    agglomerated_.send_matrix(executor_);
  }

  void descend(Start start) override {
    const Clear clear{fine()};
    const LightInterpolate interpolate{grids_, Mode::set};
    const RedDefect red_defect{fine(), defect_};
    const Defect<float> defect{fine(), defect_};
    const LightRestrict restriction{grids_, defect_, grids_.coarse.b, grids_.coarse.layout.pitch, red_only_};
    if (start == Start::coarser_grid) agglomerated_.fetch_solution(executor_);
    Pass pass;
    if (start == Start::zero) pass.add(smoother_.on_pairs(clear));
    if (start == Start::coarser_grid) pass.add(smoother_.on_pairs(interpolate));
    smoother_.add_sweeps(pass, PointSmoother::Order::forwards);
    pass.add(red_only_ ? smoother_.on_pairs(red_defect) : smoother_.on_pairs(defect));
    pass.add(task(restriction, coarse_nodes(), 8).on_coarse_grid(selection_));
    run(pass);
    agglomerated_.send_rhs(executor_);
  }

  Reduction ascend(const NormScaling* norm_scaling) override {
    const LightInterpolate interpolate{grids_, red_only_ ? Mode::add_red_only : Mode::add};
    const Measure<float> measure{fine(), norm_scaling != nullptr ? *norm_scaling : NormScaling{}};
    agglomerated_.fetch_solution(executor_);
    Pass pass;
    pass.add(smoother_.on_pairs(interpolate));
    smoother_.add_sweeps(pass, PointSmoother::Order::backwards);
    if (norm_scaling != nullptr) pass.add(smoother_.on_pairs(measure));
    const Reduction totals = run(pass);
    if (norm_scaling == nullptr) fill_halo(executor_, fine().layout, fine().x, fine().fields());
    return totals;
  }

  bool needs_no_coarser() override { return smoother_.suffices(executor_); }
  Reduction sweep_alone(Start start, const NormScaling* norm_scaling) override {
    return smoother_.solve(executor_, start == Start::zero, norm_scaling);
  }

  void restrict_rhs() override {
    restrict_whole(fine().b, grids_.coarse.b, grids_.coarse.layout.pitch);
    agglomerated_.send_rhs(executor_);
  }

 private:
  const System<float>& fine() const { return grids_.fine; }
  Box coarse_nodes() const { return grids_.coarse.layout.box(); }

  void restrict_whole(float* values, float* result, Index pitch) {
    fill_halo(executor_, fine().layout, values, fine().fields());
    executor_.run(task(LightRestrict{grids_, values, result, pitch, false}, coarse_nodes(), 8));
  }

  // P^T (A (P 1)), with x for scratch.
  void find_row_sums() {
    const System<float>& coarse = grids_.coarse;
    executor_.run(smoother_.on_pairs(LightInterpolate{grids_, Mode::set_to_sums}));
    fill_halo(executor_, fine().layout, fine().x, fine().fields());
    for (int column = 0; column < fine().fields(); ++column) {
      executor_.run(smoother_.on_pairs(ColumnProduct{fine(), column, defect_}));
      restrict_whole(defect_, coarse.matrix + coarse.shape.plane(0, column, 0),
                     coarse.fields() * coarse.layout.pitch);
    }
  }

  Reduction run(const Pass& pass) {
    // The defect, and about half the weights.
    const int transfers = static_cast<int>(sizeof(float)) * 3 * fine().fields();
    return executor_.run_wavefront(fine().layout, pass, smoother_.bytes_per_node() + transfers, *this);
  }

  void refresh(const Task& next) override {
    if (next.reach == 0 && !fine().layout.has_halo(0)) return;
    fill_halo(executor_, fine().layout, next.coarse != nullptr ? defect_ : fine().x, fine().fields());
  }

  LightPair grids_;
  Selection selection_;
  AgglomeratedSystem<float> agglomerated_;
  PointSmoother smoother_;
  Executor& executor_;
  ArrayView<float> defect_;
  bool by_columns_, red_only_;
};

// A basis function spreads along the directions that are coarsened, and the stencil with it.
Pattern galerkin_pattern(Pattern pattern, const AxisSelection (&along)[3]) {
  if (!pattern.corners) pattern.corner_directions = 0;
  for (int d = 0; d < 3; ++d) pattern.corner_directions |= along[d].coarsens() ? 1U << d : 0;
  pattern.corners = true;
  pattern.cross = pattern.fields > 1;
  return pattern;
}

}  // namespace

void add_light_levels(Levels& levels, const System<float>& finest, float* scratch,
                      const MultigridConfig& config, Executor& executor, Arena& arena) {
  System<float> fine = finest;
  CellWidths widths = config.widths;
  while (fine.layout.box().size() * fine.fields() > DenseSolver<float>::most_unknowns) {
    Selection selection = widths.coarsen();
    LightPair grids{fine, {}, {}, selection.apply_to(fine.layout), nullptr};
    for (int d = 0; d < 3; ++d) grids.along[d] = selection.upload(d, arena);
    const AgglomeratedSystem<float> agglomerated(
        grids.cells, galerkin_pattern(fine.shape.pattern, grids.along), {}, 0, arena);
    grids.coarse = agglomerated.near;
    if (!grids.along[0].coarsens()) grids.cells = grids.coarse.layout;
    // The last row is read on to whole vectors too.
    const Index count = grids.cells.pitch * grids.weight_planes() * fine.fields() + 2 * vector_lanes;
    grids.weights = arena.take<float>("transfer weights", count, grids.cells.origin);
    float* defect = levels.count() == 1 ? ArrayView<float>(scratch)
                                        : fine.layout.take<float>(arena, "smoothers", fine.fields());
    levels.add(std::make_unique<LightLevel>(grids, std::move(selection), agglomerated, config, defect,
                                            executor, arena));
    fine = agglomerated.far;
  }
  levels.finish(std::make_unique<DenseCoarsest<float>>(fine, executor, arena));
}

}  // namespace kiln::detail
