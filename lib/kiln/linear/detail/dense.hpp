#pragma once

#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// Solves a system on a very small grid directly, by a dense LU factorisation.
template <class Real>
class DenseSolver {
 public:
  /// The most unknowns that are worth it.
  static constexpr int most_unknowns = 32;

  DenseSolver(const System<Real>& system, Arena& arena);

  void factor(Executor& executor) const;
  /// x = A^-1 b. If A is singular, the last unknown is taken as zero.
  void solve(Executor& executor) const;

 private:
  System<Real> system_;
  int size_;
  FieldsView factors_;  ///< L and U by rows, and then room for one vector
};

}  // namespace kiln::detail
