#pragma once

#include <memory>
#include <optional>
#include <string>

#include "kiln/detail/setup/windows.hpp"
#include "kiln/options.hpp"
#include "kiln/solve/detail/corrector.hpp"
#include "kiln/solve/detail/method.hpp"

namespace kiln::detail {

/// One choice of all the stages.
struct Design {
  Options options;
  Stages stages;
  Keep keep;
  std::string savings;  ///< what it gives up of the user's options, in words
  std::optional<WindowDesign> windows = {};
  std::vector<std::string> warnings = {};  ///< of what those savings may cost
};

/// Throws Error if the problem and the options do not go together.
Design make_design(const Survey& survey, const Domain& domain, const Options& options);

struct DescribedCorrector {
  std::unique_ptr<Corrector> corrector;
  const char* method;
  std::string stages;
};

DescribedCorrector make_corrector(const Design& design, Equations& equations, Arena& arena);

}  // namespace kiln::detail
