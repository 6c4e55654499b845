#pragma once
// Uniform 2D grids, and where on them a field's values lie.

#include <array>
#include <vector>

#include "kiln/grid/detail/domain.hpp"

namespace kiln::detail::flow {

/// Both kinds of flow have three fields.
constexpr int field_count = 3;

/// Points `first` to `last` of an axis: its nodes, or the centres of its cells. Centres -1 and `cells` lie
/// on the walls.
struct Line {
  int cells = 1;
  bool centred = false;
  int first = 0;
  int last = 0;

  int count() const { return last - first + 1; }
  /// From 0 to 1.
  double position(int point) const { return max(0.0, min(1.0, (point + (centred ? 0.5 : 0)) / cells)); }
};

using Points = std::array<Line, 2>;
using Placement = std::array<Points, field_count>;

inline Box box_of(const Points& points) {
  return {{points[0].first, points[1].first, 0}, {points[0].count(), points[1].count(), 1}, {1, 1, 1}};
}

struct Cells {
  int count[2] = {};
  double lower[2] = {};
  double upper[2] = {};

  /// Throws Error unless the domain is a uniform Cartesian rectangle with four walls.
  explicit Cells(const Domain& domain);

  double length(int axis) const { return upper[axis] - lower[axis]; }
  double spacing(int axis) const { return length(axis) / count[axis]; }
  double coordinate(int axis, double position) const {
    return (1 - position) * lower[axis] + position * upper[axis];
  }
  Line nodes(int axis) const { return {count[axis], false, 0, count[axis]}; }
  Points nodes() const { return {nodes(0), nodes(1)}; }
  /// Of the nodes. The third direction counts time steps, each of which holds all the fields.
  Layout layout() const;
};

/// Ever coarser uniform grids over the same box, from `finest` to one of about `most_cells` cells. An odd
/// count is rounded up, so the grids need not be nested. Long cells are coarsened across only.
std::vector<Cells> hierarchy_of(const Cells& finest, double most_cells);

}  // namespace kiln::detail::flow
