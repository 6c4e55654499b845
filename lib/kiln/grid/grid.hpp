#pragma once

#include <array>
#include <vector>

namespace kiln {

/// The axes are (x, y, z), (radius, height, angle) and (radius, polar angle, azimuth), as far as the
/// dimension goes.
enum class Geometry { cartesian, cylindrical, spherical };

/// Where the values lie: on the grid lines' crossings, or at the centres of the cells between them.
enum class Centring { nodes, cells };

/// `surface` is that of a problem's `domain`, within the box.
enum class Side { x_lower, x_upper, y_lower, y_upper, z_lower, z_upper, surface };

/// What a wall prescribes.
enum class Wall { flux, value };

/// One axis of a grid.
struct Axis {
  int cells = 1;
  double lower = 0;
  double upper = 1;
  bool periodic = false;
  /// If not empty, the cells + 1 increasing node positions; they take the place of lower and upper.
  std::vector<double> nodes;
  /// Where the coefficients jump, on planes across this axis. Those that are listed count exactly, wherever
  /// they lie between the nodes, up to seven in a cell.
  std::vector<double> interfaces = {};
};

/// A box of nodes, walls included: cells + 1 along an axis, or `cells` if it is periodic or the centring
/// is by cells.
template <int Dim>
struct Grid {
  static_assert(Dim >= 1 && Dim <= 3, "kiln: a grid has 1, 2 or 3 dimensions");

  /// The unit box.
  explicit Grid(const int (&cells)[Dim]) {
    for (int axis = 0; axis < Dim; ++axis) axes[axis].cells = cells[axis];
  }
  Grid(const int (&cells)[Dim], const double (&lower)[Dim], const double (&upper)[Dim]) {
    for (int axis = 0; axis < Dim; ++axis) axes[axis] = {cells[axis], lower[axis], upper[axis], false, {}};
  }

  std::array<Axis, Dim> axes;
  Geometry geometry = Geometry::cartesian;
  Centring centring = Centring::nodes;
};

}  // namespace kiln
