#pragma once
// Meshes on the host. A cell's face f is the one opposite its corner f.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "kiln/elements/mesh.hpp"

namespace kiln::detail::elements {

constexpr int none = -1;
/// The base mesh is solved directly.
constexpr int max_base_cells = 1 << 22;

/// Corner j of a cell's child k lies midway between two corners of the cell; this is the first (0) or the
/// second (1). Children 0 to dim keep the corner of their number, and child 3 is the middle of a triangle.
KOKKOS_INLINE_FUNCTION constexpr int parent_corner(int k, int j, int which) {
  if (k == 3) return (j + 1 + which) % 3;
  return which == 0 ? k : j;
}

/// Refinement keeps the numbers of the nodes, and cell c becomes the 2^dim cells from c 2^dim on.
struct Triangulation {
  int dim = 2;
  std::vector<double> points;  ///< `dim` coordinates a node
  std::vector<int> corners;    ///< dim + 1 a cell
  std::vector<int> sides;      ///< likewise: the boundary that has each face, or `none`
  std::vector<int> fixed;      ///< by node: the boundary that gives its value, or `none`
  std::vector<int> parents;    ///< two for each node that the last refinement added
  std::vector<Wall> walls;     ///< by boundary

  int nodes() const { return static_cast<int>(points.size()) / dim; }
  int cells() const { return static_cast<int>(corners.size()) / (dim + 1); }
};

/// A list for each node.
struct Lists {
  std::vector<int> start = {0};
  std::vector<int> items;
};

/// The places in `corners` at which each node stands.
Lists incidence(const Triangulation& mesh);

/// Each node with its neighbours in any of `count` ever finer meshes, in increasing order.
Lists neighbours(const Triangulation* meshes, int count);

/// The base mesh, and each of its refinements.
std::vector<Triangulation> refine(const Triangulation& base, int refinements);

/// A face of a cell.
struct Face {
  std::array<int, 2> nodes;  ///< increasing; twice the same in 1D
  int place;                 ///< of the opposite corner, in SimplexMesh::cells

  bool operator<(const Face& other) const { return nodes < other.nodes; }
};

/// Those of all cells, so that inner faces come twice.
std::vector<Face> sorted_faces(const SimplexMesh& mesh);

struct CellFault {
  int cell;
  std::string cause;  ///< such as "has no area"
  int other = none;   ///< a second cell, with which the cause ends
};

/// The first cell that is flat, or at odds with a neighbour. All its node numbers must be in range.
std::optional<CellFault> find_fault(const SimplexMesh& mesh, const std::vector<Face>& faces);

/// Throws Error if the mesh is impossible.
Triangulation checked(const SimplexMesh& mesh);

/// A node of a connected part in which no value is given, or `none`.
int floating_node(const Triangulation& mesh);

/// How many entries L has in A = L D L^T, for the matrix of a mesh ordered by nested dissection. They are
/// listed only in the arena, as a copy on the host would take half as much again.
struct Elimination {
  explicit Elimination(const Triangulation& mesh);

  std::vector<int> rank;  ///< by node: when it is eliminated. All below is numbered so.
  std::vector<int> node;  ///< the inverse
  /// As Lists::start, for the entries left of the diagonal and for those below it.
  std::vector<int> row_start, column_start;
};

}  // namespace kiln::detail::elements
