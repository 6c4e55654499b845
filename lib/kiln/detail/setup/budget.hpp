#pragma once
// The trade of speed for memory.

#include <vector>

#include "kiln/detail/setup/solver_config.hpp"
#include "kiln/plan.hpp"

namespace kiln::detail {

/// The user's options as they stand, and then ever slower configurations that change only what those leave
/// open.
std::vector<SolverConfig> list_configs(const CoefficientStats& stats, const Domain& domain,
                                       const Options& options);

/// Whether a run of the first of two configurations, by their Engine::design, can be resumed by the second.
bool keeps_same_state(const std::string& one, const std::string& other);

/// The budget or the buffer, whichever is smaller. Free memory is no such limit: results would depend on it.
std::size_t memory_limit(const Options& options);

/// Throws Error, with the least that would do, unless the plan fits that limit and the free memory, which so
/// many ranks share.
void require_fit(const Plan& plan, const Options& options, int sharers = 1);

}  // namespace kiln::detail
