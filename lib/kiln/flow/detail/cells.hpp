#pragma once
// Uniform 2D grids, and where on them a field's values lie.

#include <vector>

#include "kiln/core/detail/kokkos.hpp"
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

using Points = Kokkos::Array<Line, 2>;
using Placement = Kokkos::Array<Points, field_count>;  ///< by field

KOKKOS_INLINE_FUNCTION bool holds(const Points& points, int i, int j) {
  return i >= points[0].first && i <= points[0].last && j >= points[1].first && j <= points[1].last;
}

/// The line of points that lies `depth` inside a Side.
inline Points layer(Points points, int side, int depth = 0) {
  Line& normal = points[side / 2];
  normal.first = normal.last = side % 2 == 0 ? normal.first + depth : normal.last - depth;
  return points;
}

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
  Points nodes() const { return {{nodes(0), nodes(1)}}; }
  Placement all_on_nodes() const { return {{nodes(), nodes(), nodes()}}; }
  /// Of the nodes. The third direction counts time steps, each of which holds all the fields.
  Layout layout() const;
};

/// Ever coarser uniform grids over the same box, from `finest` to one of about `most_cells` cells. An odd
/// count is rounded up, so the grids need not be nested. Long cells are coarsened across only.
std::vector<Cells> hierarchy_of(const Cells& finest, double most_cells);

}  // namespace kiln::detail::flow
