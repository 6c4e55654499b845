#pragma once

#include "kiln/time/detail/history.hpp"
#include "kiln/time/detail/wall_flux_totals.hpp"

namespace kiln::detail {

/// The rate of change at the end of a step, as its scheme has it. By default that of a steady state.
struct LastStep {
  const History* history = nullptr;
  int order = 0;         ///< of the backward differences
  double t = 0;          ///< at the end
  double data_time = 0;  ///< likewise
  /// If it has a shift: this equation gives the rate at the nodes that no wall fixes.
  Equation trapezoidal = {};
};

/// The inflow through a value wall is what the wall's own half cells lack to be in balance. So is that of a
/// patch, a region or a surface with a value, together with what crosses to it from the nodes beside it.
WallFluxes measure_wall_fluxes(Equations& equations, int field, const ConstFieldsView& u,
                               const LastStep& step);

}  // namespace kiln::detail
