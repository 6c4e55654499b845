#pragma once

#include <vector>

#include "kiln/grid/detail/vectors.hpp"
#include "kiln/linear/detail/iteration.hpp"

namespace kiln::detail {

/// Accelerates a cycle: by conjugate gradients if the matrix is symmetric and definite, and otherwise by
/// truncated GCR, preconditioned from the left. Both watch the cycle's own estimate of the error, which
/// large coefficients and the rounding of x do not dominate as they do the defect.
template <class Real>
class Krylov {
 public:
  /// Keeps the last `depth` directions.
  Krylov(const System<Real>& system, int depth, bool definite, Executor& executor, Arena& arena);

  /// Leaves the result in x, and overwrites b.
  LinearOutcome solve(Preconditioner& preconditioner, const LinearGoal& goal);

 private:
  struct Direction {
    Real* step;
    Real* image;  ///< A step for conjugate gradients, M A step for GCR
    double norm;  ///< squared, in the method's own inner product
  };

  /// Iteration n. Returns false if it found no new direction.
  bool advance(int n, Preconditioner& preconditioner);

  System<Real> system_;
  Vectors<Real> vectors_;
  bool definite_;
  Real* rhs_;
  Real* solution_;
  Real* error_;  ///< M (b - A solution)
  std::vector<Direction> directions_;
};

}  // namespace kiln::detail
