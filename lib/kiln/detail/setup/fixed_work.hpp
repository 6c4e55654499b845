#pragma once
// The solvers that do a set amount of work in each step: Options::fixed_work, and Method::adi.

#include <memory>

#include "kiln/options.hpp"
#include "kiln/solve/detail/method_choice.hpp"
#include "kiln/solve/detail/nonlinear_solver.hpp"

namespace kiln::detail {

bool has_fixed_work(const Options& options);

/// Throws Error if the problem or the other options do not go with fixed work.
MethodChoice choose_fixed_stages(const CoefficientStats& stats, const Domain& domain, const Options& options);

std::unique_ptr<NonlinearSolver> make_fixed_corrector(Equations& equations, const MethodChoice& stages,
                                                      const Options& options, Arena& arena);

}  // namespace kiln::detail
