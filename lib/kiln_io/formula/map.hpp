#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "kiln/grid/detail/domain.hpp"
#include "kiln_io/formula/lookup.hpp"

namespace kiln::detail::formula {

/// The part of space in which formulas will be evaluated. Along a periodic axis it may reach past the ends.
struct Region {
  std::array<double, 3> lower = {-infinity, -infinity, -infinity};
  std::array<double, 3> upper = {infinity, infinity, infinity};
};

/// A function of position, from an array that stays in its file until a region of it is loaded.
struct Map {
  using Indices = std::array<Index, 3>;
  /// Reads a box of the array, with x fastest. Indices wrap round.
  using Source = std::function<void(const Indices& first, const Indices& count, double* values)>;

  /// How its cells lie on the problem's grid: anyhow, each on a block of whole cells, or one on each.
  enum class Fit { none, whole_cells, same_cells };

  std::string name;
  Domain domain;  ///< the array's own grid
  Source source;
  /// By axis: the values are interpolated between nodes. If not, each fills a cell.
  std::array<bool, 3> at_nodes = {};
  /// By axis: it is loaded whole, because the problem's grid wraps round where the map's does not.
  std::array<bool, 3> indivisible = {};
  /// The problem's grid is known to lie within the map's, so that a point outside it is only a ghost.
  bool covers_grid = false;
  Fit fit = Fit::none;
  Lattice::Type type = Lattice::Type::float64;  ///< in which the values are kept; it holds them exactly
  int slowest_axis = 0;                         ///< in the source, which is read in slabs across it

  bool varies_along(int axis) const { return at_nodes[axis] || domain.axis(axis).cells > 1; }

  /// Of the doubles that `load` writes.
  Index size(const Region& region) const;
  /// For a Lattice, which is NaN further than a cell or two from the region. Throws what `source` throws.
  void load(const Region& region, double* packed) const;
};

}  // namespace kiln::detail::formula
