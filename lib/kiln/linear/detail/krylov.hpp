#pragma once

#include <memory>

#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/linear/detail/iteration.hpp"
#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// Accelerates a cycle. It watches the cycle's own estimate of the error, which large coefficients and the
/// rounding of x do not dominate as they do the defect.
class Krylov {
 public:
  virtual ~Krylov() = default;
  /// Leaves the result in x, and overwrites b.
  virtual LinearOutcome solve(Preconditioner& preconditioner, const LinearStopCriteria& criteria) = 0;
};

/// For a matrix and a cycle that are symmetric and definite.
template <class Real>
std::unique_ptr<Krylov> make_conjugate_gradients(const System<Real>& system, Executor& executor,
                                                 Arena& arena);

/// Generalised conjugate residuals, for any other. It keeps the last `depth` directions.
template <class Real>
std::unique_ptr<Krylov> make_gcr(const System<Real>& system, int depth, Executor& executor, Arena& arena);

template <class Real>
std::unique_ptr<Krylov> make_krylov(const System<Real>& system, int depth, bool definite, Executor& executor,
                                    Arena& arena) {
  return definite ? make_conjugate_gradients(system, executor, arena)
                  : make_gcr(system, depth, executor, arena);
}

}  // namespace kiln::detail
