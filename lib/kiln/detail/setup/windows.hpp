#pragma once

#include "kiln/options.hpp"
#include "kiln/solve/detail/method_choice.hpp"
#include "kiln/spacetime/detail/window_config.hpp"

namespace kiln::detail {

/// Whether the options ask for many steps at once, or set anything that only such a method takes.
bool uses_windows(const Options& options);

struct WindowDesign {
  WindowConfig config;
  const char* method;
  std::string description;
};

/// Throws Error if the options do not go together, or if Fourier analysis shows that the cycles would
/// diverge.
WindowDesign design_windows(const CoefficientStats& stats, const Domain& domain, const Options& options);

}  // namespace kiln::detail
