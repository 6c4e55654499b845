#pragma once

#include <memory>
#include <optional>
#include <string>

#include "kiln/detail/setup/windows.hpp"
#include "kiln/options.hpp"
#include "kiln/solve/detail/method_choice.hpp"
#include "kiln/solve/detail/nonlinear_solver.hpp"

namespace kiln::detail {

/// One choice of all the stages.
struct SolverConfig {
  Options options;
  MethodChoice stages;
  Keep keep;
  std::string savings;  ///< what it gives up of the user's options, in words
  std::optional<WindowDesign> windows = {};
  std::vector<std::string> warnings = {};  ///< of what those savings may cost
};

/// Throws Error if the problem and the options do not go together.
SolverConfig make_design(const CoefficientStats& stats, const Domain& domain, const Options& options);

struct DescribedCorrector {
  std::unique_ptr<NonlinearSolver> solver;
  const char* method;
  std::string stages;
};

DescribedCorrector make_corrector(const SolverConfig& design, Equations& equations, Arena& arena);

}  // namespace kiln::detail
