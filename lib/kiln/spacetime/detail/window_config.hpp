#pragma once

#include <array>
#include <string>

#include "kiln/core/detail/ranks.hpp"
#include "kiln/multigrid/options.hpp"
#include "kiln/problem/detail/coefficient_stats.hpp"
#include "kiln/spacetime/detail/window_grid.hpp"
#include "kiln/spacetime/options.hpp"

namespace kiln::detail {

/// The step times diffusivity over capacity and spacing squared, added up over the axes: its range among the
/// fields, for typical coefficients.
struct MeshRatio {
  double least = infinity, most = 0;

  MeshRatio(const CoefficientStats& stats, const Domain& domain, double step);
};

/// All that fixes the grids and the cycles of a window. Nothing in it is left open.
struct WindowConfig {
  /// Of the method. With `zebra`, grids are coarsened in time too.
  WindowSmoothing smoothing = WindowSmoothing::lines;
  WindowOptions options;
  Scheme scheme = Scheme::bdf1;
  double step = 0;
  int period_steps = 0;  ///< 0 if there is no period
  double tolerance = 0;  ///< Options::tolerance
  Cycle cycle = Cycle::v;
  int sweeps = 1;
  bool nested_iteration = true;
  std::array<double, 3> strength = {1, 1, 1};  ///< as in MultigridConfig
  const char* robust_reason = nullptr;         ///< why point smoothing may converge slowly, or null
  bool has_reserve = false;  ///< if the cycles fail, Newton's method takes over on the finest grid
  Ranks in_time;

  /// Whether the result is whatever a set number of cycles leaves.
  bool has_fixed_work() const { return options.cycles >= 0; }
  /// Whether a grid with this ratio is coarsened in time, and not in space.
  bool coarsens_time(const MeshRatio& ratio) const;
  /// Time lines take over on the grids where the method's own smoother would fail. With short steps a
  /// time-parallel one only moves an error on in time; with long ones the trapezoidal rule has errors that
  /// alternate in time, which no point smoother damps.
  WindowSmoothing smoothing_for(const MeshRatio& ratio, bool finest) const;
  bool may_use_lines() const;
  std::string describe() const;
};

}  // namespace kiln::detail
