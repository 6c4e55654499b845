#pragma once

#include <cstdint>

namespace kiln {

/// The work done since set-up.
struct Counters {
  std::int64_t steps = 0;
  std::int64_t rejected_steps = 0;
  std::int64_t newton_iterations = 0;
  std::int64_t cycles = 0;            ///< multigrid cycles begun on the finest grid
  std::int64_t residuals = 0;         ///< evaluations of the equations on the finest grid
  std::int64_t coarse_residuals = 0;  ///< the same on the next grid, for methods that have equations there
  std::int64_t jacobians = 0;
  std::int64_t launches = 0;          ///< kernels
  std::int64_t synchronisations = 0;  ///< reductions whose result the host waited for
  std::int64_t messages = 0;          ///< that this rank sent, reductions apart
  std::int64_t message_bytes = 0;
  std::int64_t explicit_steps = 0;  ///< those of the steps that needed no solver
};

}  // namespace kiln
