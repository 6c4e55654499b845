#pragma once

#include <string>
#include <vector>

#include "kiln/fourier/analysis.hpp"

namespace kiln::detail::driver {

/// The options of `kiln analyze`. What is empty or 0 was not given.
struct Analysis {
  std::string method, scheme;
  std::vector<double> ratios;
  fourier::Model model;
  bool csv = false;

  Analysis() { model.cells = 0; }
};

/// A row for each method, scheme and ratio. Throws io::Failure.
std::string tabulate(Analysis analysis);

}  // namespace kiln::detail::driver
