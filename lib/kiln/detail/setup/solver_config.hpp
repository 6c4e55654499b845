#pragma once

#include <optional>

#include "kiln/detail/setup/method_table.hpp"
#include "kiln/solve/detail/method_choice.hpp"
#include "kiln/spacetime/detail/window_config.hpp"

namespace kiln::detail {

/// Options resolved for a problem. Later code asks this which method it is, and never Options::method.
struct SolverConfig {
  const MethodRow* method = nullptr;
  Options options;
  MethodChoice choice = {};
  Keep keep = {};
  int most_stages = 0;  ///< of an explicit step that takes the place of a solve; 0 if none may
  std::optional<WindowConfig> window = {};
  std::string savings = {};  ///< what it gives up of the user's options to save memory, in words
  std::vector<std::string> warnings =
      {};  ///< of what those savings may cost, and of options that have no use

  /// The method and its savings. Checkpoints keep this text.
  std::string name() const { return method->name + (savings.empty() ? "" : ", " + savings); }
  /// Throws Error, with the method as the subject of the complaint, unless the condition holds.
  void require(bool holds, const char* complaint) const;
};

/// Throws Error if the options ask for what cannot take a problem's shapes, drift or derivatives.
void check_beyond_box(const CoefficientStats& stats, const Options& options);

/// Throws Error if the problem and the options do not go together.
SolverConfig resolve(const Options& options, const CoefficientStats& stats, const Domain& domain);

}  // namespace kiln::detail
