#pragma once

#include <array>

#include "kiln/grid/detail/body.hpp"

namespace kiln::detail {

/// What enters a field through its walls, what it gains inside, and what it stores: amounts per time, for the
/// whole grid.
struct WallFluxes {
  std::array<double, label_count> inflow = {};  ///< by label
  double source = 0;                            ///< advection included
  double storage = 0;
  double gross = 0;  ///< about the sum of all inflows and sources in size

  double imbalance() const;
};

}  // namespace kiln::detail
