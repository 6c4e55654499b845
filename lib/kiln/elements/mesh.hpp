#pragma once

#include <vector>

#include "kiln/grid/detail/domain.hpp"

namespace kiln {

/// Intervals on a line, or triangles in a plane. Nodes are numbered from 0.
struct SimplexMesh {
  struct Boundary {
    Wall kind = Wall::value;
    std::vector<int> faces;  ///< `dim` nodes each: an end of an interval, or an edge of a triangle
  };

  int dim = 2;
  std::vector<double> nodes;  ///< `dim` coordinates each
  std::vector<int> cells;     ///< `dim` + 1 nodes each, in any order
  /// No two share a face. Nothing flows through the faces that none has.
  std::vector<Boundary> boundaries;
};

namespace detail::elements {
SimplexMesh triangulate(const Domain& domain);
}

/// The cells of a 1D grid, or those of a 2D grid cut from the lower left to the upper right. The boundaries
/// are value walls, in the order of Side. Throws Error if the grid is periodic or curved.
template <int Dim>
SimplexMesh triangulate(const Grid<Dim>& grid) {
  return detail::elements::triangulate(detail::Domain(grid));
}

}  // namespace kiln
