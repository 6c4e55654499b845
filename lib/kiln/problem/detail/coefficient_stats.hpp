#pragma once

#include <array>
#include <optional>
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
  void include(const ValueRange& other) {
    *this = {max(highest, other.highest), min(lowest, other.lowest), min(smallest, other.smallest),
             max(typical, other.typical)};
  }
  double contrast() const { return largest() == 0 ? 1 : largest() / smallest; }
};

struct FieldStats {
  ValueRange diffusivity[3];  ///< by axis; the diffusion times the potential's slope
  /// How much the ratio of two axes' diffusivities varies, as a factor, for the pair on which it varies most.
  double anisotropy = 1;
  /// A material conducts nothing, so that nodes and pores may be cut off from every wall.
  bool has_voids = false;
  ValueRange speed[3];  ///< of the velocity or the drift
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
  /// The problem needs a Body, whose marks then take the place of `fixed`.
  bool is_shaped = false;
  /// The walls that give a value. All count so for a field that has one on a patch, a region or the surface.
  FixedWalls valued = {};
  /// By axis: the most that a line along it was seen to meet a surface with a flux. Not known on a graded
  /// grid, which may resolve what the lattice misses.
  std::optional<std::array<int, 3>> most_crossings = {};
  /// What it has that only Newton's method takes, in words; or null.
  const char* needs_newton = nullptr;
};

/// Whether this is the grid on which the cellwise terms are so.
bool has_cells_of(const Structure& structure, const Domain& domain);

/// Allocates no grid. Throws Error if the structure is impossible.
CoefficientStats sample_coefficients(const Operator& problem, const Domain& domain, double t, bool steady,
                                     Executor& executor);

}  // namespace kiln::detail
