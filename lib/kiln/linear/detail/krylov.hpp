#pragma once

#include <vector>

#include "kiln/grid/detail/vectors.hpp"
#include "kiln/linear/detail/iteration.hpp"

namespace kiln::detail {

/// Truncated GCR, preconditioned from the left. It thus minimises the cycle's own estimate of the error,
/// which large coefficients and the rounding of x do not dominate as they do the defect.
template <class Real>
class Krylov {
 public:
  /// Keeps the last `depth` directions.
  Krylov(const System<Real>& system, int depth, Executor& executor, Arena& arena);

  /// Leaves the result in x.
  LinearOutcome solve(Preconditioner& preconditioner, const LinearGoal& goal);

 private:
  struct Direction {
    Real* step;
    Real* image;  ///< M A step
    double image_squared;
  };

  System<Real> system_;
  Vectors<Real> vectors_;
  Real* rhs_;
  Real* solution_;
  Real* error_;  ///< M (b - A solution)
  std::vector<Direction> directions_;
};

}  // namespace kiln::detail
