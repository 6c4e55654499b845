#pragma once

#include <deque>

#include "kiln/multigrid/detail/coarse_problem.hpp"
#include "kiln/multigrid/detail/correction/agglomerated_system.hpp"

namespace kiln::detail {

/// Coarse matrices that are the Jacobians of the same problem on coarser grids, at the injected state.
class Rediscretised {
 public:
  explicit Rediscretised(Equations& finest) : finest_(finest) {}

  /// Adds the grid that `map` makes of the last one. Its Jacobian will go to `system`.
  void add(Coarsening map, const AgglomeratedSystem<double>& system, Arena& arena);
  /// Takes the arguments with which the finest Jacobian was formed.
  void linearise(Equation equation, ConstFieldsView u, const Scaling& scaling,
                 const PerField& least_diffusivity);

 private:
  struct CoarseGrid {
    Coarsening map;
    Equations& equations;
    /// Its x and b, which are idle until the next cycle overwrites them, take the state and the history.
    AgglomeratedSystem<double> system;
  };

  Equations& finest_;
  std::deque<CoarseProblem> problems_;
  std::deque<CoarseGrid> grids_;
};

}  // namespace kiln::detail
