#pragma once
// How a run is shared out among ranks.

#include "kiln/core/detail/ranks.hpp"
#include "kiln/detail/setup/solver_config.hpp"

namespace kiln::detail {

struct Distribution {
  Ranks in_space;  ///< these share one time level's nodes
  Ranks in_time;   ///< these have the same nodes at other steps of a window

  /// All ranks call it together. Throws Error for a method that stays on one rank.
  Distribution(const Ranks& ranks, const CoefficientStats& stats, const Domain& domain,
               const Options& options);

  /// Such as "2 x 2 ranks in space, by 3 in time"; empty on one rank.
  std::string describe(const Domain& domain) const;
};

}  // namespace kiln::detail
