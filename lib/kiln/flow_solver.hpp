#pragma once

#include <memory>

#include "kiln/detail/engines/flow_engine.hpp"
#include "kiln/flow/detail/steady_flow.hpp"
#include "kiln/grid/view.hpp"

namespace kiln {

/// Multigrid for a Flow on a uniform grid. The constructor takes all the memory, and throws Error if it
/// cannot or the problem is impossible; no other member allocates or throws.
class FlowSolver {
 public:
  FlowSolver(const Flow& flow, const Grid<2>& grid, const FlowOptions& options = {})
      : engine_(std::make_unique<Engine>(problem(flow, grid, options), options.memory, options.buffer)) {}
  /// The same, with all its work on one instance of the execution space, such as a CUDA stream.
  FlowSolver(const Flow& flow, const Grid<2>& grid, const FlowOptions& options, const ExecutionSpace& space)
      : engine_(
            std::make_unique<Engine>(problem(flow, grid, options), options.memory, options.buffer, space)) {}

  /// The memory that a FlowSolver with these arguments would use.
  static Plan plan(const Flow& flow, const Grid<2>& grid, const FlowOptions& options) {
    return Engine::plan(problem(flow, grid, options), options.memory, options.buffer);
  }

  /// After a failure the fields hold the last iterate, which is no solution.
  Status solve() { return engine_->model().solve(); }

  /// At the nodes of the grid, to the order of the scheme. The pressure has mean zero.
  FieldView<2> solution(FlowField field) const {
    return detail::to_view<2>(engine_->model().solution(static_cast<int>(field)));
  }
  /// NaN outside the box.
  double probe(FlowField field, double x, double y) const {
    return engine_->model().probe(static_cast<int>(field), x, y);
  }
  /// The largest difference from a host function, at the field's own points of the staggered grid. For the
  /// pressure it is taken after the best shift.
  double max_error(FlowField field, const std::function<double(double x, double y)>& exact) const {
    return engine_->model().max_error(static_cast<int>(field), exact);
  }

  const Plan& plan() const { return engine_->plan(); }
  const Counters& counters() const { return engine_->counters(); }

 private:
  using Engine = detail::FlowEngine<detail::flow::SteadyFlow>;

  static Engine::Problem problem(const Flow& flow, const Grid<2>& grid, const FlowOptions& options) {
    return {flow, detail::flow::Cells(detail::Domain(grid)), options};
  }

  std::unique_ptr<Engine> engine_;
};

}  // namespace kiln
