#pragma once

#include <vector>

#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

/// The values that a coefficient takes in the initial state.
struct ValueRange {
  double highest = 0;   ///< or 0, if none is positive
  double lowest = 0;    ///< or 0, if none is negative
  double smallest = 0;  ///< in size
  double typical = 0;   ///< in size, zeros apart

  double largest() const { return max(highest, -lowest); }
  double contrast() const { return largest() == 0 ? 1 : largest() / smallest; }
};

struct FieldStats {
  ValueRange diffusivity[3];  ///< by axis; the diffusion times the potential's slope
  /// How much the ratio of two axes' diffusivities varies, as a factor, for the pair on which it varies most.
  double anisotropy = 1;
  ValueRange speed[3];
  ValueRange capacity;
  bool capacity_dropped = false;  ///< for a steady state, which then takes it for 1
  ValueRange reaction;            ///< the source's slope by the field itself
  ValueRange wall_loss;           ///< the same for the flux walls; only highest and lowest are set
};

/// A look at a problem's coefficients, from which the method and its memory are chosen.
struct CoefficientStats {
  /// The operator's own, less the sides that are no walls, and with the jumps that were found. For a steady
  /// state, a capacity is kept only if pseudo-time steps can use it.
  Structure structure;
  std::vector<FieldStats> fields;
  FixedWalls fixed;
  bool steady = false;
};

/// Whether this is the grid on which the cellwise terms are so.
bool has_cells_of(const Structure& structure, const Domain& domain);

/// Allocates no grid. Throws Error if the structure is impossible.
CoefficientStats sample_coefficients(const Operator& problem, const Domain& domain, double t, bool steady,
                                     Executor& executor);

}  // namespace kiln::detail
