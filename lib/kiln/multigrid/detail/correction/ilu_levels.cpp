#include "kiln/multigrid/detail/correction/ilu_levels.hpp"

#include <optional>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/linear/detail/smoothers/ilu.hpp"
#include "kiln/multigrid/detail/correction/agglomerated_system.hpp"
#include "kiln/multigrid/detail/correction/dense_coarsest.hpp"
#include "kiln/multigrid/detail/correction/ilu_transfer.hpp"

namespace kiln::detail {
namespace {

// Enough for 33 x 33 nodes. The factorisation is dense, and runs on one thread.
constexpr int most_exact_unknowns = 1100;

class IluLevel final : public Level {
 public:
  IluLevel(const TransferPair& grids, const AgglomeratedSystem<double>& agglomerated,
           const IluOptions& options, Executor& executor, Arena& arena)
      : grids_(grids),
        agglomerated_(agglomerated),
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
  void restrict_from(const double* values) {
    share_halo(executor_, grids_.fine.layout, values, grids_.fine.fields(), grids_.map.reach());
    executor_.run(task(RestrictByWeights{grids_, values}, grids_.coarse.layout.box(), 4));
    agglomerated_.send_rhs(executor_);
  }

  void interpolate() {
    const System<double>& fine = grids_.fine;
    agglomerated_.fetch_solution(executor_);
    executor_.run(task(InterpolateByWeights{grids_}, fine.layout.box(), 2));
    fill_halo(executor_, fine.layout, fine.x, fine.fields());
    smoother_.forget_defect();
  }

  TransferPair grids_;
  AgglomeratedSystem<double> agglomerated_;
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

// Halves the directions that have four cells or more, but for those much more weakly coupled than another.
std::optional<Coarsening> next_map(const Layout& layout, const Coarsening& last,
                                   std::array<double, 3>& strength) {
  const auto can_halve = [&](int d) { return layout.nodes[d] >= (layout.periodic[d] ? 4 : 5); };
  double strongest = -1;
  for (int d = 0; d < 3; ++d) strongest = can_halve(d) ? max(strongest, strength[d]) : strongest;
  if (strongest < 0) return {};
  Coarsening map;
  for (int d = 0; d < 3; ++d) {
    const double width = last.along[d].last_width;
    const bool halved = can_halve(d) && 3 * strength[d] >= strongest;
    map.along[d] = halved ? AxisMap::halving(layout.nodes[d], layout.periodic[d], true, width)
                          : AxisMap::identity(layout.nodes[d], layout.periodic[d], width);
    if (halved) strength[d] /= 4;
  }
  return map;
}

std::unique_ptr<Coarsest> make_coarsest(const System<double>& system, const IluOptions& options, bool alone,
                                        Executor& executor, Arena& arena) {
  // A single level counts as a direct solve.
  if (options.coarsest_sweeps > 0 && !alone)
    return std::make_unique<SweptCoarsest>(system, options, executor, arena);
  const Index unknowns = system.layout.box().size() * system.fields();
  if (unknowns > most_exact_unknowns) {
    throw Error(Status(Code::bad_input,
                       "the coarsest grid has %lld values, and an exact solve takes at most %d; raise "
                       "ilu.levels, or set ilu.coarsest_sweeps",
                       static_cast<long long>(unknowns), most_exact_unknowns));
  }
  return std::make_unique<DenseCoarsest<double>>(system, executor, arena);
}

}  // namespace

void add_ilu_levels(Levels& levels, const System<double>& finest, const MultigridConfig& config,
                    Rediscretised& grids, Executor& executor, Arena& arena) {
  const IluOptions& options = config.ilu;
  std::array<double, 3> strength = config.strength;
  System<double> fine = finest;
  Coarsening last;
  while (levels.count() != options.levels) {
    std::optional<Coarsening> map = next_map(fine.layout, last, strength);
    if (!map) break;
    const AgglomeratedSystem<double> coarse(map->apply_to(fine.layout), config.pattern, fine.fixed, 0, arena);
    grids.add(*map, coarse, arena);
    levels.add(std::make_unique<IluLevel>(TransferPair{fine, coarse.near, *map, options.transfer}, coarse,
                                          options, executor, arena));
    fine = coarse.far;
    last = *map;
  }
  if (levels.count() < options.levels) {
    throw Error(Status(Code::bad_input, "ilu.levels is %d, but this grid allows at most %d", options.levels,
                       levels.count()));
  }
  levels.finish(make_coarsest(fine, options, levels.count() == 1, executor, arena));
}

}  // namespace kiln::detail
