#include "kiln/spacetime/detail/window.hpp"

#include <algorithm>
#include <utility>

#include "kiln/grid/detail/transfer/coarse_domain.hpp"
#include "kiln/multigrid/detail/halving.hpp"
#include "kiln/solve/detail/bounds.hpp"
#include "kiln/solve/detail/matrix_free/fas_iteration.hpp"
#include "kiln/spacetime/detail/coupling.hpp"

namespace kiln::detail {
namespace {

class WindowLevel final : public Level {
 public:
  WindowLevel(const WindowTransfer& transfer, WindowSmoothing smoothing, int sweeps)
      : transfer_(transfer), smoothing_(smoothing), sweeps_(sweeps) {}

  void update() override {}
  void restrict_rhs() override { transfer_.restrict_state(); }

  void descend(Start start) override {
    if (start == Start::coarser_grid) start_from_coarse(transfer_);
    smooth(transfer_.fine, smoothing_, sweeps_);
    transfer_.restrict_problem();
  }

  Reduction ascend(const NormScaling* /*norm_scaling*/) override {
    transfer_.subtract_fine();
    transfer_.add_coarse();
    smooth(transfer_.fine, smoothing_, sweeps_);
    return {};
  }

  // The fine start, plus what the coarse solution has gained since its own.
  static void start_from_coarse(const WindowTransfer& transfer) {
    transfer.subtract_fine(true);
    transfer.add_coarse();
  }

 private:
  const WindowTransfer& transfer_;
  WindowSmoothing smoothing_;
  int sweeps_;
};

Coarsening same_nodes(const Layout& layout) {
  Coarsening map;
  for (int d = 0; d < 3; ++d) map.along[d] = AxisMap::identity(layout.nodes[d], layout.periodic[d]);
  return map;
}

}  // namespace

Window::Window(Equations& equations, const WindowConfig& config, Arena& arena)
    : config_(config), others_(config.in_time, equations), levels_(config.cycle) {
  const int steps = (config.options.steps - 1) / config.in_time.count() + 1;
  WindowGrid& grid = grids_.emplace_back(equations, steps, others_, nullptr, arena);
  const bool lines = config.may_use_lines();
  const auto take = [&] {
    return Series{grid.layout().take<double>(arena, "window's scratch", Index{steps} * grid.fields()),
                  grid.u.pitch};
  };
  const auto& forms = equations.structure().forms;
  if (lines) grid.diagonal = take();
  if (lines && std::any_of(forms.begin(), forms.end(), has_own_inertia)) grid.inertia = take();
  add_grids(arena);
  auto coarsest = std::make_unique<Marching>(grids_.back(), config, failure_, arena);
  coarsest_ = coarsest.get();
  levels_.finish(std::move(coarsest));
  if (config.has_reserve && !transfers_.empty()) reserve_.emplace(grid, config, failure_, arena);
}

void Window::add_grids(Arena& arena) {
  Halving halving(config_.strength);
  double step = config_.step;
  // Shooting may take a march for each node of the coarsest grid.
  const Index few_nodes = config_.period_steps > 0 ? 12 : 30;
  while (levels_.count() != config_.options.levels && grids_.back().layout().box().size() > few_nodes) {
    WindowGrid& fine = grids_.back();
    Equations* equations = &fine.equations();
    const MeshRatio mesh_ratio(equations->stats(), equations->domain(), step);
    const int ratio = config_.coarsens_time(mesh_ratio) && fine.times.capacity() > 1 ? 2 : 1;
    std::optional<Coarsening> map = ratio > 1 ? same_nodes(fine.layout()) : halving.next(*equations);
    if (!map) break;
    const Domain& domain = domains_.emplace_back(coarsen(equations->domain(), *map));
    equations = &equations_.emplace_back(*equations, domain, arena);
    WindowGrid& coarse =
        grids_.emplace_back(*equations, (fine.times.capacity() + ratio - 1) / ratio, others_, &fine, arena);
    transfers_.emplace_back(fine, coarse, *map, ratio, arena);
    levels_.add(std::make_unique<WindowLevel>(
        transfers_.back(), config_.smoothing_for(mesh_ratio, levels_.count() == 1), config_.sweeps));
    step *= ratio;
  }
}

// Hackbusch lengthens the steps once, on the second grid.
void Window::set_time_ratio(int ratio) {
  if (!transfers_.empty() && config_.options.time_ratio > 1) transfers_.front().ratio = ratio;
  for (const WindowTransfer& transfer : transfers_) transfer.restrict_times();
}

void Window::start() {
  if (uses_reserve_) return reserve_->update();
  set_time_ratio(config_.options.time_ratio);
  levels_.update();
  if (config_.nested_iteration && !finest().times.formula().periodic && !transfers_.empty()) {
    levels_.nested_iteration();
    WindowLevel::start_from_coarse(transfers_.front());
  }
  if (config_.options.variant != WindowOptions::Variant::first) cycle();
  if (config_.options.time_ratio > 1) set_time_ratio(1);
}

void Window::cycle() {
  ++cycles_;
  finest().executor().count_cycle();
  if (uses_reserve_ || transfers_.empty()) {
    march(uses_reserve_ ? *reserve_ : *coarsest_);
  } else {
    levels_.cycle(Start::current);
  }
  others_.join(failure_);
}

Residual Window::residual() {
  Residual found = finest().residual();
  others_.join(found);
  return found;
}

// In place of a cycle. The sweep supplies the sizes that convergence is judged by.
void Window::march(Marching& marching) {
  WindowGrid& grid = finest();
  const int count = grid.times.count();
  double* change = grid.defect[1];
  grid.vectors(count).combine(change, 1, grid.u[1]);
  marching.solve();
  grid.vectors(count).combine(change, 1, grid.u[1], -1, change);
  Vectors<double> one_field{grid.executor(), grid.layout(), count};
  one_field.layout.pitch = grid.u.pitch;
  for (int field = 0; field < grid.fields(); ++field) {
    const double* values = change + field * grid.layout().pitch;
    grid.space.updates.change[field] += sqrt(one_field.products(values, values).sum[0]);
  }
  smooth(grid, WindowSmoothing::sequential, 1);
}

Status Window::solve(const StopCriteria& criteria, const double* guess) {
  const Vectors<double> one_level = finest().vectors(1);
  if (guess != nullptr) one_level.combine(finest().u[0], 1, guess);
  const Status status = iterate(criteria);
  if (status.cause() != Cause::stalled || !reserve_ || uses_reserve_) return status;
  uses_reserve_ = true;
  Reduction steps;
  steps.sum[0] = finest().times.count();
  if (others_.is_split()) steps = others_.ranks().sum(steps);
  finest().executor().counters().rejected_steps += static_cast<Index>(steps.sum[0]);
  if (guess != nullptr) one_level.combine(finest().u[0], 1, guess);
  return iterate(criteria);
}

Status Window::iterate(const StopCriteria& criteria) {
  WindowGrid& grid = finest();
  Updates& updates = grid.space.updates;
  // Every rank starts from the state before the whole window, which the passing of the past overwrites.
  const auto share_start = [&] {
    if (others_.is_split()) others_.broadcast(grid.layout(), grid.u[0], grid.fields(), 0);
  };
  share_start();
  grid.repeat_start();
  span_[0] = grid.times.time(0);
  span_[1] = grid.times.end();
  if (others_.is_split()) {
    others_.ranks().broadcast(span_, sizeof(double), 0);
    others_.ranks().broadcast(span_ + 1, sizeof(double), others_.ranks().count() - 1);
  }
  updates = {};
  cycles_ = 0;
  failure_ = {};
  Residual residual = this->residual();
  if (grid.equations().is_fatal(residual.fault)) return grid.equations().report(residual.fault, span_[1]);
  if (residual.norm == PerField{}) return judge(residual.fault);
  CycleProgress progress(grid.equations(), criteria, residual);

  share_start();
  start();
  others_.join(failure_);
  if (config_.has_fixed_work()) {
    for (int n = 0; n < config_.options.cycles || (cycles_ == 0 && transfers_.empty()); ++n) cycle();
    return failure_ ? judge(this->residual().fault) : failure_;
  }
  // Point smoothing may hide a slow mode for a while.
  const double error_safety_factor = config_.robust_reason == nullptr || uses_reserve_ ? 0.25 : 20;
  const int most_cycles = reserve_ ? 60 : 200;
  for (; failure_ && cycles_ < most_cycles && !progress.is_hopeless(); updates = {}) {
    cycle();
    residual = this->residual();
    others_.join(updates);
    if (!residual.finite() || !failure_) break;
    if (!progress.meets_goal(updates, residual, error_safety_factor)) continue;
    // Only a sweep has the slope of the storage.
    const NodeFault& swept = updates.fault;
    return judge(swept.size > 0 && swept.kind == Fault::negative_capacity ? swept : residual.fault);
  }
  return explain_failure(progress, residual);
}

Status Window::explain_failure(const CycleProgress& progress, const Residual& residual) {
  const WindowGrid& grid = finest();
  const int field = residual.finite() ? progress.laggard() : residual.fault.field;
  const char* name = grid.equations().name(field);
  if (residual.finite() && progress.is_held_by_bounds()) {
    return Status(
        Cause::out_of_bounds, "the equation drives '%s' out of %s, [%g, %g], by t = %.9g", name,
        name_of_range(grid.equations().form(field), grid.space.lowest[field], grid.space.highest[field]),
        grid.space.lowest[field], grid.space.highest[field], span_[1]);
  }
  const char* advice = grid.times.formula().periodic
                           ? "there may be no periodic state, or it needs a better initial guess"
                           : "the method \"newton\" is more robust, and can shorten its steps";
  if (!failure_) {
    return Status(Cause::stalled, "the window from t = %.9g to %.9g did not converge: %s; %s", span_[0],
                  span_[1], failure_.message(), advice);
  }
  return Status(Cause::stalled,
                "the window from t = %.9g to %.9g did not converge: '%s' %s after %d cycles; %s", span_[0],
                span_[1], name, residual.finite() ? "stalled" : "diverged", cycles_, advice);
}

void Window::transfer(Archive& archive) {
  archive.number("window/uses_reserve", uses_reserve_);
  uses_reserve_ = uses_reserve_ && reserve_.has_value();
}

Status Window::judge(const NodeFault& fault) { return judge_fault(finest().space, fault, span_[1]); }

}  // namespace kiln::detail
