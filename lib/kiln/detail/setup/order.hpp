#pragma once
// What order 4 and the classical full multigrid ask of a problem.

#include "kiln/options.hpp"
#include "kiln/problem/detail/coefficient_stats.hpp"

namespace kiln::detail {

/// Throws Error, with the reason and a way out, if the options would not give the order that they ask for.
void check_order(const CoefficientStats& stats, const Domain& domain, const Options& options);

}  // namespace kiln::detail
