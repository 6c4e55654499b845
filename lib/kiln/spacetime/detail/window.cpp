#include "kiln/spacetime/detail/window.hpp"

#include <algorithm>

#include "kiln/multigrid/detail/fas/fas_levels.hpp"
#include "kiln/multigrid/detail/halving.hpp"

namespace kiln::detail {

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
    const Equations& finer = fine.equations();
    const MeshRatio mesh_ratio(finer.stats(), finer.domain(), step);
    const int ratio = config_.coarsens_time(mesh_ratio) && fine.times.capacity() > 1 ? 2 : 1;
    std::optional<Coarsening> map = ratio > 1
                                        ? halve_along(fine.layout(), 0)
                                        : halving.next(fine.layout(), finer.stats().fixed, fine.fields());
    if (!map) break;
    Equations& equations = problems_.emplace_back(finer, coarsen(finer.domain(), *map), arena).equations;
    WindowGrid& coarse =
        grids_.emplace_back(equations, (fine.times.capacity() + ratio - 1) / ratio, others_, &fine, arena);
    const WindowSmoothing smoothing = config_.smoothing_for(mesh_ratio, levels_.count() == 1);
    const auto smoother = [this, &fine, smoothing] { smooth(fine, smoothing, config_.sweeps); };
    levels_.add(std::make_unique<FasLevel<WindowTransfer>>(
        transfers_.emplace_back(fine, coarse, *map, ratio, arena), smoother, smoother));
    step *= ratio;
  }
}

// Hackbusch lengthens the steps once, on the second grid.
void Window::set_time_ratio(int ratio) {
  if (!transfers_.empty() && config_.options.time_ratio > 1) transfers_.front().ratio = ratio;
  for (const WindowTransfer& transfer : transfers_) transfer.restrict_times();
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

Residual Window::take_residual() {
  Residual found = finest().residual();
  others_.join(found);
  return found;
}

// In place of a cycle. The sweep supplies the sizes that convergence is judged by.
void Window::march(Marching& marching) {
  WindowGrid& grid = finest();
  const int count = grid.times.count();
  const FieldsView change = grid.defect[1];
  grid.vectors(count).combine(change, 1, grid.u[1]);
  marching.solve();
  grid.vectors(count).combine(change, 1, grid.u[1], -1, change);
  Vectors<double> one_field{grid.executor(), grid.layout(), count};
  one_field.layout.pitch = grid.u.pitch;
  for (int field = 0; field < grid.fields(); ++field) {
    const FieldsView values = grid.equations().field_of(change, field);
    grid.space.updates.change[field] += sqrt(one_field.products(values, values).sum[Product::xx]);
  }
  smooth(grid, WindowSmoothing::sequential, 1);
}

Status Window::solve(const StopCriteria& criteria, const ConstFieldsView& guess) {
  const Status status = solve_from(criteria, guess);
  if (status.cause() != Cause::stalled || !reserve_ || uses_reserve_) return status;
  uses_reserve_ = true;
  enum Sum { rejected };
  Reduction steps;
  steps.sum[rejected] = finest().times.count();
  if (others_.is_split()) steps = others_.ranks().sum(steps);
  finest().executor().counters().rejected_steps += static_cast<Index>(steps.sum[rejected]);
  return solve_from(criteria, guess);
}

// Every rank starts from the state before the whole window, which the passing of the past overwrites.
void Window::share_start() {
  if (others_.is_split()) others_.broadcast(finest().layout(), finest().u[0], finest().fields(), 0);
}

Status Window::solve_from(const StopCriteria& criteria, const ConstFieldsView& guess) {
  WindowGrid& grid = finest();
  if (guess != nullptr) grid.vectors(1).combine(grid.u[0], 1, guess);
  share_start();
  grid.repeat_start();
  span_[0] = grid.times.time(0);
  span_[1] = grid.times.end();
  if (others_.is_split()) {
    others_.ranks().broadcast(span_, sizeof(double), 0);
    others_.ranks().broadcast(span_ + 1, sizeof(double), others_.ranks().count() - 1);
  }
  grid.space.equation.t = span_[1];
  grid.space.updates = {};
  error_safety_factor_ =
      config_.robust_reason == nullptr || uses_reserve_ ? usual_safety_factor : wary_safety_factor;
  // Slow cycles are given up sooner if Newton's method can take over.
  return iterate(grid.space, criteria, reserve_ ? 60 : 200);
}

// Nested iteration, and the first cycle of Hackbusch's later variants, with longer steps on the coarse grids.
void Window::start() {
  if (uses_reserve_) return reserve_->update();
  set_time_ratio(config_.options.time_ratio);
  levels_.update();
  if (config_.nested_iteration && !finest().times.formula().periodic && !transfers_.empty()) {
    levels_.nested_iteration();
    transfers_.front().start_from_coarse();
  }
  if (config_.options.variant != WindowOptions::Variant::first) cycle();
  if (config_.options.time_ratio > 1) set_time_ratio(1);
}

std::optional<Status> Window::begin_cycles() {
  share_start();
  start();
  others_.join(failure_);
  if (!config_.has_fixed_work()) return {};
  for (int n = 0; n < config_.options.cycles || (cycles_ == 0 && transfers_.empty()); ++n) cycle();
  return failure_ ? judge_fault(finest().space, take_residual().fault) : failure_;
}

void Window::advance(const StopCriteria& /*criteria*/, Residual& residual) {
  cycle();
  residual = take_residual();
  others_.join(finest().space.updates);
}

Status Window::explain_failure(const CycleProgress& progress, const Residual& residual) {
  const WindowGrid& grid = finest();
  const int field = residual.finite() ? progress.laggard() : residual.fault.field;
  if (residual.finite() && progress.is_held_by_bounds()) return report_out_of_bounds(grid.space, field, "by");
  const char* advice = grid.times.formula().periodic
                           ? "there may be no periodic state, or it needs a better initial guess"
                           : "the method \"newton\" is more robust, and can shorten its steps";
  if (!failure_) {
    return Status(Cause::stalled, "the window from t = %.9g to %.9g did not converge: %s; %s", span_[0],
                  span_[1], failure_.message(), advice);
  }
  return Status(Cause::stalled,
                "the window from t = %.9g to %.9g did not converge: '%s' %s after %d cycles; %s", span_[0],
                span_[1], grid.equations().name(field), residual.finite() ? "stalled" : "diverged", cycles_,
                advice);
}

void Window::transfer(Archive& archive) {
  archive.number("window/uses_reserve", uses_reserve_);
  uses_reserve_ = uses_reserve_ && reserve_.has_value();
}

}  // namespace kiln::detail
