#include "kiln/multigrid/detail/correction/dense_coarsest.hpp"
#include "kiln/multigrid/detail/correction/light_galerkin.hpp"
#include "kiln/multigrid/detail/correction/light_transfer.hpp"
#include "kiln/multigrid/detail/correction/point_level.hpp"
#include "kiln/multigrid/detail/multigrid.hpp"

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

// In trials, a second sweep cost more than it gained on levels with corners and over 1/20 of the nodes.
int sweeps_on(const System<float>& system, const MultigridConfig& config) {
  const bool large = 20 * system.layout.box().size() > config.layout.box().size();
  return config.spares_sweeps && large && system.shape.pattern.corners ? 1 : config.sweeps;
}

// The best factor in trials. Elsewhere it would let advection diverge, or leave a defect on a star's black
// nodes.
float over_relaxation(const System<float>& system, const MultigridConfig& config) {
  return config.definite && system.shape.pattern.corners ? 1.15F : 1.0F;
}

// A field's defect, and about half its weights.
constexpr int transfer_bytes = 3 * sizeof(float);

// The colours go forwards on the way down and backwards on the way up, so the cycle of a symmetric matrix is
// symmetric.
class LightLevel final : public PointLevel {
 public:
  LightLevel(const LightPair& grids, Selection selection, const AgglomeratedSystem<float>& coarse,
             const MultigridConfig& config, const ArrayView<float>& defect, Executor& executor, Arena& arena)
      : PointLevel(grids.fine, coarse,
                   {grids.fine, sweeps_on(grids.fine, config), over_relaxation(grids.fine, config), arena},
                   transfer_bytes * grids.fine.fields(), executor),
        grids_(grids),
        selection_(std::move(selection)),
        defect_(defect),
        by_columns_(config.own_restriction),
        red_only_(transfers_red_only(grids)) {}

  void update() override {
    // A ghost's row has entries that are stored one layer further out.
    fill_halo(executor_, fine_.layout, fine_.matrix, fine_.shape.planes(), 2);
    smoother_.update(executor_);
    const Index cost = Index{8} * fine_.shape.points * fine_.fields();
    executor_.run(task(FindBasis{grids_, by_columns_}, coarse_nodes(), cost));
    fill_halo(executor_, grids_.cells, grids_.weights, grids_.weight_planes() * fine_.fields());
    executor_.run(task(GalerkinCouplings{grids_}, coarse_nodes(), cost * fine_.fields()));
    find_row_sums();
    coarse_.send_matrix(executor_);
  }

  void descend(Start start) override {
    const RedDefect red_defect{fine_, defect_};
    const Defect<float> defect{fine_, defect_};
    const LightRestrict restriction{grids_, defect_, grids_.coarse.b, grids_.coarse.layout.pitch, red_only_};
    run_descent(start, smoother_.on_pairs(LightInterpolate{grids_, Mode::set}),
                {red_only_ ? smoother_.on_pairs(red_defect) : smoother_.on_pairs(defect),
                 task(restriction, coarse_nodes(), 8).on_coarse_grid(selection_)});
  }

  Reduction ascend(const NormScaling* norm_scaling) override {
    const LightInterpolate interpolate{grids_, red_only_ ? Mode::add_red_only : Mode::add};
    return run_ascent(smoother_.on_pairs(interpolate), PointSmoother::Order::backwards, norm_scaling);
  }

  void restrict_rhs() override {
    restrict_whole(fine_.b, grids_.coarse.b, grids_.coarse.layout.pitch);
    coarse_.send_rhs(executor_);
  }

 private:
  Box coarse_nodes() const { return grids_.coarse.layout.box(); }

  void restrict_whole(const ArrayView<float>& values, const ArrayView<float>& result, Index pitch) {
    fill_halo(executor_, fine_.layout, values, fine_.fields());
    executor_.run(task(LightRestrict{grids_, values, result, pitch, false}, coarse_nodes(), 8));
  }

  // P^T (A (P 1)), with x for scratch.
  void find_row_sums() {
    const System<float>& coarse = grids_.coarse;
    executor_.run(smoother_.on_pairs(LightInterpolate{grids_, Mode::set_to_sums}));
    fill_halo(executor_, fine_.layout, fine_.x, fine_.fields());
    for (int column = 0; column < fine_.fields(); ++column) {
      executor_.run(smoother_.on_pairs(ColumnProduct{fine_, column, defect_}));
      restrict_whole(defect_, coarse.matrix.from(coarse.shape.plane(0, column, 0)),
                     coarse.fields() * coarse.layout.pitch);
    }
  }

  void refresh(const Task& next) override {
    if (next.reach == 0 && !fine_.layout.has_halo(0)) return;
    fill_halo(executor_, fine_.layout, next.coarse != nullptr ? defect_ : fine_.x, fine_.fields());
  }

  LightPair grids_;
  Selection selection_;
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

void add_light_levels(Levels& levels, const System<float>& finest, const ArrayView<float>& scratch,
                      const MultigridConfig& config, Executor& executor, Arena& arena) {
  System<float> fine = finest;
  CellWidths widths = config.widths;
  while (fine.layout.box().size() * fine.fields() > DenseSolver<float>::most_unknowns) {
    Selection selection = widths.coarsen();
    LightPair grids{fine, {}, {}, selection.apply_to(fine.layout), nullptr};
    for (int d = 0; d < 3; ++d) grids.along[d] = selection.upload(d, arena);
    const AgglomeratedSystem<float> coarse(grids.cells, galerkin_pattern(fine.shape.pattern, grids.along), {},
                                           0, arena);
    grids.coarse = coarse.near;
    if (!grids.along[0].coarsens()) grids.cells = grids.coarse.layout;
    // The last row is read on to whole vectors too.
    const Index count = grids.cells.pitch * grids.weight_planes() * fine.fields() + 2 * vector_lanes;
    grids.weights = arena.take<float>("transfer weights", count, grids.cells.origin);
    const auto defect =
        levels.count() == 1 ? scratch : fine.layout.take<float>(arena, "smoothers", fine.fields());
    levels.add(
        std::make_unique<LightLevel>(grids, std::move(selection), coarse, config, defect, executor, arena));
    fine = coarse.far;
  }
  levels.finish(std::make_unique<DenseCoarsest<float>>(fine, executor, arena));
}

}  // namespace kiln::detail
