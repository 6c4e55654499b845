#pragma once

#include <memory>
#include <vector>

#include "kiln/multigrid/detail/correction/agglomerated_system.hpp"
#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

/// Coarse matrices that are the Jacobians of the same problem on coarser grids, at the injected state.
class Rediscretised {
 public:
  explicit Rediscretised(Equations& finest) : finest_(finest) {}

  /// The last grid so far.
  const Domain& domain() const { return grids_.empty() ? finest_.domain() : grids_.back()->domain; }
  /// Adds the grid that `map` makes of the last one. Its Jacobian will go to `system`.
  void add(const Coarsening& map, const AgglomeratedSystem<double>& system, Arena& arena);
  /// Takes the arguments with which the finest Jacobian was formed.
  void linearise(Equation equation, const double* u, const Scaling& scaling,
                 const PerField& least_diffusivity);

 private:
  struct CoarseGrid {
    Coarsening map;
    Domain domain;
    Equations equations;
    Matrix matrix;
    /// Its x and b, which are idle until the next cycle overwrites them, take the state and the history.
    AgglomeratedSystem<double> level;

    CoarseGrid(Equations& finest, const Domain& finer, const Coarsening& coarsening,
               const AgglomeratedSystem<double>& system, Arena& arena);
  };

  Equations& finest_;
  std::vector<std::unique_ptr<CoarseGrid>> grids_;
};

}  // namespace kiln::detail
