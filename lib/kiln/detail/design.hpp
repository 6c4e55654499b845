#pragma once

#include <memory>
#include <string>

#include "kiln/options.hpp"
#include "kiln/solve/detail/corrector.hpp"
#include "kiln/solve/detail/method.hpp"

namespace kiln::detail {

/// One choice of all the stages.
struct Design {
  Options options;
  Stages stages;
  bool keep_forcing = false;
  std::string savings;  ///< what it gives up of the user's options, in words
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
