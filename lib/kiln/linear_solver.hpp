#pragma once

#include "kiln/detail/engines/linear_engine.hpp"
#include "kiln/detail/engines/stencil_kernel.hpp"
#include "kiln/grid/view.hpp"

namespace kiln {

/// Multigrid for A x = b with the caller's own stencil, one unknown a node. The constructor takes all the
/// memory, and throws Error if it cannot; no other member allocates or throws.
template <int Dim>
class LinearSolver {
 public:
  /// Of the grid, the node counts and the periodic axes matter, and the spacing guides the coarsening.
  explicit LinearSolver(const Grid<Dim>& grid, const LinearOptions& options = {})
      : engine_(detail::Domain(grid), options) {}

  /// Its kernels run on `space`, as for a Solver.
  LinearSolver(const Grid<Dim>& grid, const LinearOptions& options, const ExecutionSpace& space)
      : engine_(detail::Domain(grid), options, space) {}

  /// The memory that a LinearSolver with these arguments would use.
  static Plan plan(const Grid<Dim>& grid, const LinearOptions& options) {
    return detail::LinearEngine::plan(detail::Domain(grid), options);
  }

  /// `coefficient(Vector<int, Dim> node, Vector<int, Dim> offset)` runs on the device, and gives the entry of
  /// A that couples a node to the one at an offset of -1, 0 or 1 along each axis. It is not asked for nodes
  /// on value walls, nor for offsets that leave the grid.
  template <class Coefficient>
  void set_stencil(const Coefficient& coefficient) {
    const detail::StencilKernel<Coefficient, Dim> kernel{coefficient, engine_.target()};
    engine_.assemble(detail::task(kernel, kernel.target.system.layout.box(), 4));
  }

  /// Both Views have a value for every node. `x` brings the first guess and the values on value walls, and
  /// is changed only on success.
  template <class Rhs, class Solution>
  Status solve(const Rhs& b, const Solution& x) {
    return engine_.solve(detail::from_view<Dim>(b), detail::from_view<Dim>(x), x.data());
  }

  const Plan& plan() const { return engine_.plan(); }
  const Counters& counters() const { return engine_.counters(); }

 private:
  detail::LinearEngine engine_;
};

}  // namespace kiln
