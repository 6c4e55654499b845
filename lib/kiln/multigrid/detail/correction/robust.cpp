#include <algorithm>
#include <optional>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln/linear/detail/smoothers/lines.hpp"
#include "kiln/multigrid/detail/correction/agglomerated_system.hpp"
#include "kiln/multigrid/detail/correction/robust_kernels.hpp"
#include "kiln/multigrid/detail/halving.hpp"
#include "kiln/multigrid/detail/multigrid.hpp"

namespace kiln::detail {
namespace {

// The planes that a hierarchy works on, when it serves as another's smoother.
struct ActivePlanes {
  int direction = -1;
  Box slabs;

  Box of(const Layout& layout) const {
    if (direction < 0) return layout.box();
    return layout.box().with(direction, slabs.begin[direction], slabs.count[direction],
                             slabs.step[direction]);
  }
};

// What the levels of one hierarchy share.
struct Context {
  Executor& executor;
  const ActivePlanes& active;
  int sweeps;
  bool own_restriction;
  bool has_fixed_rows;
};

void build(Levels& levels, System<double> fine, std::array<double, 3> strength, const Context& context,
           Arena& arena);

// The directions in which a system still has couplings to resolve, strongest first. One that is cut between
// ranks goes before all, so that no line or plane is ever cut.
std::vector<int> open_directions(const System<double>& system, const std::array<double, 3>& strength) {
  const auto rank = [&](int d) { return std::pair(has_bit(system.layout.share.cut, d), strength[d]); };
  std::vector<int> open;
  open.reserve(3);
  for (int d = 2; d >= 0; --d) {
    if (!has_bit(system.directions, d) || system.layout.nodes[d] <= 1) continue;
    open.insert(std::find_if(open.begin(), open.end(), [&](int e) { return rank(e) < rank(d); }), d);
  }
  if (open.size() > 1 && has_bit(system.layout.share.cut, open[1])) throw NeedsSlabs{};
  return open;
}

class RobustLevel final : public Level {
 public:
  RobustLevel(const HalvedPair& grids, const AgglomeratedSystem<double>& agglomerated,
              const std::vector<int>& open, const std::array<double, 3>& strength, const Context& context,
              Arena& arena)
      : grids_(grids),
        coarse_(agglomerated),
        context_(context),
        defect_(fine().layout.take<double>(arena, "smoothers", fine().fields())),
        solved_(defect_) {
    if (open.size() < 3) {
      // A single line that is cut has its nodes for slabs.
      lines_.emplace(fine(), open.size() == 2 ? open[1] : (open[0] + 1) % 3, arena);
      return;
    }
    System<double> planes = fine();
    planes.keep_directions(fine().directions & ~(1U << grids.direction));
    planes.b = defect_;
    planes.x = solved_ = fine().layout.take<double>(arena, "smoothers", fine().fields());
    active_.direction = grids.direction;
    build(planes_, planes, strength,
          {context.executor, active_, 1, context.own_restriction, context.has_fixed_rows}, arena);
  }

  void update() override {
    Executor& executor = context_.executor;
    const Layout& coarse = grids_.coarse.layout;
    const Index cost = Index{fine().fields()} * fine().shape.points;
    fill_halo(fine().layout, fine().matrix, fine().shape.planes());
    if (lines_) {
      lines_->factor(executor);
    } else {
      planes_.update();
    }
    executor.run(task(FindWeights{grids_}, coarse.box(), cost));
    if (!context_.own_restriction) {
      fill_halo(coarse, grids_.interpolation[0], fine().fields());
      executor.run(task(WeightDefect{grids_, defect_}, coarse.box(), cost));
      solve_slabs(dropped(fine().layout.box()));
      executor.run(task(CorrectWeights{grids_, solved_}, coarse.box()));
    }
    if (context_.has_fixed_rows) {
      executor.run(task(SumRows{grids_, defect_}, coarse.box(), cost));
      solve_slabs(dropped(fine().layout.box()));
      executor.run(task(ShrinkWeights{grids_, solved_}, coarse.box()));
    }
    for (int end = 0; end < 2; ++end) {
      fill_halo(coarse, grids_.interpolation[end], fine().fields());
      if (context_.own_restriction) fill_halo(coarse, grids_.restriction[end], fine().fields());
    }
    executor.run(task(Galerkin{grids_}, coarse.box(), 2 * cost * fine().fields()));
    coarse_.send_matrix(executor);
  }

  void descend(Start start) override {
    if (start != Start::current) vectors(nodes()).combine(fine().x, 0, nullptr);
    if (start == Start::coarser_grid) interpolate();
    if (start == Start::zero) refresh_halo();
    for (int sweep = 0; sweep < context_.sweeps; ++sweep) {
      relax_kept(start == Start::zero && sweep == 0);
      relax(dropped());
    }
    if (lines_) {
      // Exact lines leave no defect on the slabs relaxed last.
      vectors(dropped()).combine(defect_, 0, nullptr);
      take_defect(kept());
      take_defect(last_kept());
    } else {
      take_defect(nodes());
    }
    restrict_from(defect_);
  }

  Reduction ascend(const NormScaling* norm_scaling) override {
    interpolate();
    for (int sweep = 0; sweep < context_.sweeps; ++sweep) {
      relax(dropped());
      relax_kept(false);
    }
    return norm_scaling == nullptr
               ? Reduction{}
               : context_.executor.run(task(Measure<double>{fine(), *norm_scaling}, nodes(), cost()));
  }

  void restrict_rhs() override { restrict_from(fine().b); }

 private:
  const System<double>& fine() const { return grids_.fine; }
  Box nodes() const { return context_.active.of(fine().layout); }
  Index cost() const { return Index{fine().shape.planes()} / 2; }
  Vectors<double> vectors(const Box& box) const {
    return {context_.executor, fine().layout, fine().fields(), box};
  }

  // The slabs that the coarse grid drops and keeps. If the last kept one touches another, it goes alone.
  bool last_is_apart() const { return grids_.map.last_span == 1 && grids_.map.coarse_nodes > 1; }
  int paired_slabs() const { return grids_.map.fine_nodes - (last_is_apart() ? 1 : 0); }
  Box dropped() const { return dropped(nodes()); }
  Box dropped(const Box& box) const { return box.with(grids_.direction, 1, paired_slabs() / 2, 2); }
  Box kept() const { return nodes().with(grids_.direction, 0, (paired_slabs() + 1) / 2, 2); }
  Box last_kept() const { return nodes().with(grids_.direction, paired_slabs(), last_is_apart() ? 1 : 0); }

  // The hierarchy within a plane needs nothing from other ranks.
  void fill_halo(const Layout& layout, const FieldsView& values, int fields) {
    detail::fill_halo(context_.executor, layout, values, fields, grids_.map.cut ? 1 : 0);
  }
  void refresh_halo() { fill_halo(fine().layout, fine().x, fine().fields()); }
  void take_defect(const Box& box) {
    context_.executor.run(task(Defect<double>{fine(), defect_}, box, cost()));
  }

  void relax_kept(bool from_zero) {
    relax(kept(), from_zero);
    relax(last_kept());
  }

  void relax(const Box& slabs, bool from_zero = false) {
    if (slabs.size() == 0) return;
    if (from_zero) {
      vectors(slabs).combine(defect_, 1, fine().b);
    } else {
      take_defect(slabs);
    }
    solve_slabs(slabs);
    vectors(slabs).combine(fine().x, 1, fine().x, 1, solved_);
    refresh_halo();
  }

  // From defect_ to solved_.
  void solve_slabs(const Box& slabs) {
    if (lines_) {
      lines_->solve(context_.executor, defect_, slabs);
    } else {
      active_.slabs = slabs;
      planes_.cycle(Start::zero);
    }
  }

  void restrict_from(const ConstFieldsView& values) {
    if (grids_.map.cut) share_halo(context_.executor, fine().layout, values, fine().fields());
    context_.executor.run(task(RestrictHalved{grids_, values}, context_.active.of(grids_.coarse.layout), 2));
    coarse_.send_rhs(context_.executor);
  }

  void interpolate() {
    coarse_.fetch_solution(context_.executor);
    context_.executor.run(task(InterpolateHalved{grids_}, context_.active.of(grids_.coarse.layout), 2));
    refresh_halo();
  }

  HalvedPair grids_;
  AgglomeratedSystem<double> coarse_;
  Context context_;
  FieldsView defect_;
  FieldsView solved_;  ///< where the slab solver leaves its result
  std::optional<LineSolver> lines_;
  Levels planes_{Cycle::v};
  ActivePlanes active_;
};

// With one direction left, a line solve is exact.
class LineCoarsest final : public Coarsest {
 public:
  LineCoarsest(const System<double>& system, int direction, const Context& context, Arena& arena)
      : system_(system), lines_(system, direction, arena), context_(context) {}

  void update() override { lines_.factor(context_.executor); }
  void solve() override {
    const Box box = context_.active.of(system_.layout);
    Vectors<double>{context_.executor, system_.layout, system_.fields(), box}.combine(system_.x, 1,
                                                                                      system_.b);
    lines_.solve(context_.executor, system_.x, box);
  }

 private:
  System<double> system_;
  LineSolver lines_;
  Context context_;
};

void build(Levels& levels, System<double> fine, std::array<double, 3> strength, const Context& context,
           Arena& arena) {
  std::vector<int> open = open_directions(fine, strength);
  const auto is_cut = [&] { return !open.empty() && has_bit(fine.layout.share.cut, open[0]); };
  for (; open.size() > 1 || is_cut(); open = open_directions(fine, strength)) {
    const int direction = open[0];
    const Layout& layout = fine.layout;
    Coarsening map = halve_along(layout, 1U << direction, false);
    unsigned directions = 0;
    for (const int d : open) directions |= map.along[d].coarse_nodes > 1 ? 1U << d : 0;
    const AgglomeratedSystem<double> agglomerated(
        map.apply_to(layout), {fine.fields(), directions, true, true}, fine.fixed, 0, arena, !is_cut());
    const System<double>& coarse = agglomerated.near;
    const auto weights = [&] { return coarse.layout.take<double>(arena, "transfer weights", fine.fields()); };
    HalvedPair grids{fine, coarse, direction, map.along[direction], {weights(), weights()}, {}};
    for (int end = 0; end < 2; ++end) {
      grids.restriction[end] = context.own_restriction ? weights() : grids.interpolation[end];
    }
    levels.add(std::make_unique<RobustLevel>(grids, agglomerated, open, strength, context, arena));
    strength[direction] /= 4;
    fine = agglomerated.far;
  }
  levels.finish(std::make_unique<LineCoarsest>(fine, open.empty() ? 0 : open[0], context, arena));
}

}  // namespace

void add_robust_levels(Levels& levels, const System<double>& finest, const MultigridConfig& config,
                       Executor& executor, Arena& arena) {
  static const ActivePlanes whole;
  build(levels, finest, config.strength,
        {executor, whole, config.sweeps, config.own_restriction, config.has_fixed_rows}, arena);
}

}  // namespace kiln::detail
