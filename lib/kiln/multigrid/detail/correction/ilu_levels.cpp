#include "kiln/core/detail/require.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/linear/detail/smoothers/ilu.hpp"
#include "kiln/multigrid/detail/correction/dense_coarsest.hpp"
#include "kiln/multigrid/detail/correction/ilu_transfer.hpp"
#include "kiln/multigrid/detail/correction/rediscretised.hpp"
#include "kiln/multigrid/detail/halving.hpp"
#include "kiln/multigrid/detail/multigrid.hpp"

namespace kiln::detail {
namespace {

// Enough for 33 x 33 nodes. The factorisation is dense, and runs on one thread.
constexpr int most_exact_unknowns = 1100;

class IluLevel final : public Level {
 public:
  IluLevel(const TransferPair& grids, const AgglomeratedSystem<double>& coarse, const IluOptions& options,
           Executor& executor, Arena& arena)
      : grids_(grids),
        coarse_(coarse),
        options_(options),
        executor_(executor),
        smoother_(grids.fine, options.pattern, executor, arena) {}

  void update() override { smoother_.factor(); }

  void descend(Start start) override {
    if (start != Start::current) smoother_.start_from_zero();
    if (start == Start::coarser_grid) interpolate();
    for (int sweep = 0; sweep < options_.pre_sweeps; ++sweep) smoother_.sweep();
    restrict_from(smoother_.defect());
  }

  Reduction ascend(const NormScaling* norm_scaling) override {
    interpolate();
    for (int sweep = 0; sweep < options_.post_sweeps; ++sweep) smoother_.sweep();
    if (norm_scaling == nullptr) return {};
    return executor_.run(task(Measure<double>{grids_.fine, *norm_scaling}, grids_.fine.layout.box(), 2));
  }

  void restrict_rhs() override { restrict_from(grids_.fine.b); }

 private:
  void restrict_from(const ConstFieldsView& values) {
    share_halo(executor_, grids_.fine.layout, values, grids_.fine.fields(), grids_.map.reach());
    executor_.run(task(RestrictByWeights{grids_, values}, grids_.coarse.layout.box(), 4));
    coarse_.send_rhs(executor_);
  }

  void interpolate() {
    const System<double>& fine = grids_.fine;
    coarse_.fetch_solution(executor_);
    executor_.run(task(InterpolateByWeights{grids_}, fine.layout.box(), 2));
    fill_halo(executor_, fine.layout, fine.x, fine.fields());
    smoother_.forget_defect();
  }

  TransferPair grids_;
  AgglomeratedSystem<double> coarse_;
  IluOptions options_;
  Executor& executor_;
  IncompleteLu smoother_;
};

class SweptCoarsest final : public Coarsest {
 public:
  SweptCoarsest(const System<double>& system, const IluOptions& options, Executor& executor, Arena& arena)
      : smoother_(system, options.pattern, executor, arena), sweeps_(options.coarsest_sweeps) {}

  void update() override { smoother_.factor(); }
  void solve() override {
    smoother_.start_from_zero();
    for (int sweep = 0; sweep < sweeps_; ++sweep) smoother_.sweep();
  }

 private:
  IncompleteLu smoother_;
  int sweeps_;
};

}  // namespace

void add_ilu_levels(Levels& levels, const System<double>& finest, const MultigridConfig& config,
                    Rediscretised& grids, Executor& executor, Arena& arena) {
  const IluOptions& options = config.ilu;
  Halving halving(config.strength, Halving::Smoother::incomplete_lu);
  System<double> fine = finest;
  while (levels.count() != options.levels) {
    std::optional<Coarsening> map =
        halving.next(fine.layout, directions_with(fine.layout, fewest_cells_to_halve));
    if (!map) break;
    const AgglomeratedSystem<double> coarse(map->apply_to(fine.layout), config.pattern, fine.fixed, 0, arena);
    grids.add(*map, coarse, arena);
    levels.add(std::make_unique<IluLevel>(TransferPair{fine, coarse.near, *map, options.transfer}, coarse,
                                          options, executor, arena));
    fine = coarse.far;
  }
  require(levels.count() >= options.levels, "ilu.levels is %d, but this grid allows at most %d",
          options.levels, levels.count());

  // A single level counts as a direct solve.
  if (options.coarsest_sweeps > 0 && levels.count() > 1)
    return levels.finish(std::make_unique<SweptCoarsest>(fine, options, executor, arena));
  const Index unknowns = fine.layout.box().size() * fine.fields();
  require(unknowns <= most_exact_unknowns,
          "the coarsest grid has %lld values, and an exact solve takes at most %d; raise "
          "ilu.levels, or set ilu.coarsest_sweeps",
          static_cast<long long>(unknowns), most_exact_unknowns);
  levels.finish(std::make_unique<DenseCoarsest<double>>(fine, executor, arena));
}

}  // namespace kiln::detail
