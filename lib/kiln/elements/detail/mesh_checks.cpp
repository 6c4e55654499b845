// What makes a mesh impossible.

#include <algorithm>

#include "kiln/core/detail/require.hpp"
#include "kiln/elements/detail/triangulation.hpp"

namespace kiln::detail::elements {
namespace {

// How far the opposite corner lies to one side of a face, times the size of the face; 0 within rounding.
double height(const SimplexMesh& mesh, const Face& face) {
  const double* a = &mesh.nodes[face.nodes[0] * mesh.dim];
  const double* b = &mesh.nodes[face.nodes[1] * mesh.dim];
  const double* c = &mesh.nodes[mesh.cells[face.place] * mesh.dim];
  if (mesh.dim == 1) return c[0] - a[0];
  const double area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  const double length = max(std::hypot(b[0] - a[0], b[1] - a[1]), std::hypot(c[0] - a[0], c[1] - a[1]));
  const double noise = length * (1e-11 * length + 16 * epsilon * std::hypot(a[0], a[1]));
  return abs(area) > noise ? area : 0;
}

void check_numbers(const SimplexMesh& mesh) {
  require(mesh.dim == 1 || mesh.dim == 2, "a mesh has 1 or 2 dimensions, not %d", mesh.dim);
  require(!mesh.cells.empty() && mesh.nodes.size() % mesh.dim == 0 && mesh.cells.size() % (mesh.dim + 1) == 0,
          "a %dD mesh needs cells of %d nodes each, and %d coordinates for each node", mesh.dim, mesh.dim + 1,
          mesh.dim);
  require(mesh.cells.size() / (mesh.dim + 1) <= max_base_cells,
          "the base mesh has more than %d cells; refine a coarser one", max_base_cells);
  std::vector<bool> used(mesh.nodes.size() / mesh.dim);
  for (const int node : mesh.cells) {
    require(node >= 0 && static_cast<std::size_t>(node) < used.size(),
            "a cell has the node %d, but the mesh has %zu nodes, numbered from 0", node, used.size());
    used[node] = true;
  }
  for (std::size_t i = 0; i < mesh.nodes.size(); ++i) {
    require(is_finite(mesh.nodes[i]), "a coordinate of node %zu is not finite", i / mesh.dim);
    require(used[i / mesh.dim], "node %zu belongs to no cell", i / mesh.dim);
  }
}

// A face inside the mesh is given to one of its two cells.
void mark(const std::vector<int>& nodes, int boundary, const std::vector<Face>& faces, Triangulation& mesh) {
  require(nodes.size() % mesh.dim == 0, "boundary %d needs %d nodes for each face", boundary, mesh.dim);
  for (std::size_t i = 0; i < nodes.size(); i += mesh.dim) {
    const Face wanted{{imin(nodes[i], nodes[i + mesh.dim - 1]), imax(nodes[i], nodes[i + mesh.dim - 1])}, 0};
    const auto face = std::lower_bound(faces.begin(), faces.end(), wanted);
    require(face != faces.end() && !(wanted < *face), "face %zu of boundary %d is not a face of any cell",
            i / mesh.dim, boundary);
    int& side = mesh.sides[face->place];
    require(side == none || side == boundary, "the boundaries %d and %d share a face", side, boundary);
    side = boundary;
    for (const int node : face->nodes) {
      if (mesh.walls[boundary] == Wall::value && mesh.fixed[node] == none) mesh.fixed[node] = boundary;
    }
  }
}

}  // namespace

std::vector<Face> sorted_faces(const SimplexMesh& mesh) {
  const int n = mesh.dim + 1;
  std::vector<Face> faces;
  for (int place = 0; place < static_cast<int>(mesh.cells.size()); ++place) {
    const int a = mesh.cells[place / n * n + (place + 1) % n];
    const int b = mesh.cells[place / n * n + (place + mesh.dim) % n];
    faces.push_back({{imin(a, b), imax(a, b)}, place});
  }
  std::stable_sort(faces.begin(), faces.end());
  return faces;
}

std::optional<CellFault> find_fault(const SimplexMesh& mesh, const std::vector<Face>& faces) {
  const int n = mesh.dim + 1;
  for (const Face& face : faces) {
    if (height(mesh, face) != 0) continue;
    return CellFault{face.place / n,
                     mesh.dim == 1 ? "is degenerate: it has no length" : "is degenerate: it has no area"};
  }
  // Of three cells at one face, two lie on the same side of it.
  for (std::size_t i = 1; i < faces.size(); ++i) {
    for (std::size_t j = i; j-- > 0 && faces[j].nodes == faces[i].nodes;) {
      if ((height(mesh, faces[i]) > 0) != (height(mesh, faces[j]) > 0)) continue;
      const bool same = mesh.cells[faces[i].place] == mesh.cells[faces[j].place];
      return CellFault{faces[i].place / n, same ? "is a duplicate of" : "overlaps", faces[j].place / n};
    }
  }
  return std::nullopt;
}

Triangulation checked(const SimplexMesh& mesh) {
  check_numbers(mesh);
  const std::vector<Face> faces = sorted_faces(mesh);
  if (const std::optional<CellFault> fault = find_fault(mesh, faces)) {
    const std::string other = fault->other == none ? "" : " cell " + std::to_string(fault->other);
    throw Error(Status(Code::bad_input, "cell %d %s%s", fault->cell, fault->cause.c_str(), other.c_str()));
  }
  Triangulation base{mesh.dim, mesh.nodes, mesh.cells, std::vector<int>(mesh.cells.size(), none), {}, {}, {}};
  base.fixed.assign(base.nodes(), none);
  for (const SimplexMesh::Boundary& boundary : mesh.boundaries) {
    base.walls.push_back(boundary.kind);
    mark(boundary.faces, static_cast<int>(base.walls.size()) - 1, faces, base);
  }
  return base;
}

}  // namespace kiln::detail::elements
