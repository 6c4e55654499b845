#pragma once
// MethodRow::resolve for each method.

#include "kiln/detail/setup/solver_config.hpp"

namespace kiln::detail {

/// It serves every method that asks nothing special of a problem.
void resolve_newton(const CoefficientStats& stats, const Domain& domain, SolverConfig& config);
void resolve_fixed_newton(const CoefficientStats& stats, const Domain& domain, SolverConfig& config);
void resolve_adi(const CoefficientStats& stats, const Domain& domain, SolverConfig& config);
void resolve_richardson(const CoefficientStats& stats, const Domain& domain, SolverConfig& config);
void resolve_rkc(const CoefficientStats& stats, const Domain& domain, SolverConfig& config);
/// It also refuses a method whose cycles would diverge by Fourier analysis.
void resolve_window(const CoefficientStats& stats, const Domain& domain, SolverConfig& config);

}  // namespace kiln::detail
