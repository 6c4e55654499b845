#pragma once

#include <array>
#include <memory>
#include <vector>

#include "kiln/grid/detail/layout.hpp"
#include "kiln/grid/grid.hpp"

namespace kiln::detail {

/// A checked grid of any dimension, on the host.
///
/// Kernels vectorise along the first axis in memory, so a very short x is stored after a long axis. An
/// `axis` is the user's; a `direction` counts in storage order.
class Domain {
 public:
  /// Throws Error if the grid is impossible.
  Domain(std::vector<Axis> axes, Geometry geometry, Centring centring = Centring::nodes);
  template <int Dim>
  explicit Domain(const Grid<Dim>& grid)
      : Domain({grid.axes.begin(), grid.axes.end()}, grid.geometry, grid.centring) {}

  int dim() const { return static_cast<int>(axes_.size()); }
  Geometry geometry() const { return geometry_; }
  /// Its lower and upper are the ends, for a graded axis too.
  const Axis& axis(int axis) const { return axes_[axis]; }
  bool is_cell_centred() const { return centring_ == Centring::cells; }
  /// The grid lines across an axis, which bound the cells.
  int lines(int axis) const { return axes_[axis].cells + (axes_[axis].periodic ? 0 : 1); }
  int nodes(int axis) const { return is_cell_centred() ? axes_[axis].cells : lines(axis); }
  double length(int number) const { return axis(number).upper - axis(number).lower; }
  /// Of a grid line, from 0 to cells.
  double position(int axis, int line) const;
  /// Along a periodic axis `node` may have any value, and the positions go on beyond the box.
  double node_position(int axis, int node) const;
  /// The last node at or below a coordinate, as far as it has a node above it.
  int node_below(int axis, double x) const;
  /// The cell that holds a coordinate, or the nearest.
  int cell_at(int axis, double x) const;
  /// Whether a point is in the box, or misses it only by rounding.
  bool contains(const std::array<double, 3>& point) const;
  void set_interfaces(int axis, std::vector<double> planes);
  bool graded() const;
  /// Whether the second or third axis is an angle.
  bool has_angles() const;
  /// Whether a side is a wall: not periodic, nor the axis or centre of a curved grid.
  bool is_wall(Side side) const;

  /// The two orders differ by a swap, so this also gives the direction of an axis.
  int axis_of(int direction) const { return order_[direction]; }
  Layout layout() const;
  /// Another grid of this geometry, stored in the same order and on the same ranks: by `partition`, which is
  /// of this one's family, or else by one that fits.
  Domain with_axes(std::vector<Axis> axes, const Partition* partition = nullptr) const;

  /// Null on one rank.
  const std::shared_ptr<const Partition>& partition() const { return partition_; }
  void set_partition(std::shared_ptr<const Partition> partition);

 private:
  std::vector<Axis> axes_;
  Geometry geometry_;
  Centring centring_;
  std::array<int, 3> order_ = {0, 1, 2};
  std::shared_ptr<const Partition> partition_;
  Share share_;
};

}  // namespace kiln::detail
