#include "kiln/elements/mesh.hpp"

#include "kiln/core/detail/require.hpp"
#include "kiln/elements/detail/triangulation.hpp"

namespace kiln::detail::elements {
namespace {

void require_plain(const Domain& domain) {
  require(domain.dim() <= 2, "elements need a 1D or 2D grid");
  require(domain.geometry() == Geometry::cartesian,
          "elements need the cartesian geometry; multiply the terms by the radius instead");
  require(!domain.is_cell_centred(), "elements have their values at the nodes; leave out the centring");
  double cells = domain.dim();
  for (int axis = 0; axis < domain.dim(); ++axis) {
    require(!domain.axis(axis).periodic, "elements have no periodic walls");
    cells *= domain.axis(axis).cells;
  }
  require(cells <= max_base_cells, "the base mesh has %.3g cells; the limit is %d, so refine a coarser one",
          cells, max_base_cells);
}

}  // namespace

SimplexMesh triangulate(const Domain& domain) {
  require_plain(domain);
  SimplexMesh mesh;
  mesh.dim = domain.dim();
  const int columns = domain.axis(0).cells;
  if (mesh.dim == 1) {
    for (int i = 0; i <= columns; ++i) mesh.nodes.push_back(domain.position(0, i));
    for (int i = 0; i < columns; ++i) mesh.cells.insert(mesh.cells.end(), {i, i + 1});
    mesh.boundaries = {{Wall::value, {0}}, {Wall::value, {columns}}};
    return mesh;
  }

  const int rows = domain.axis(1).cells;
  const auto add = [&](std::vector<int>& list, int i, int j) { list.push_back(i * (rows + 1) + j); };
  mesh.boundaries.resize(4);
  for (int i = 0; i <= columns; ++i) {
    for (int j = 0; j <= rows; ++j) {
      mesh.nodes.insert(mesh.nodes.end(), {domain.position(0, i), domain.position(1, j)});
      for (int end = 0; end < 2; ++end) {
        if (j < rows && i % columns == 0) add(mesh.boundaries[i / columns].faces, i, j + end);
        if (i < columns && j % rows == 0) add(mesh.boundaries[2 + j / rows].faces, i + end, j);
        if (i == columns || j == rows) continue;
        add(mesh.cells, i, j);
        add(mesh.cells, i + 1 - end, j + end);
        add(mesh.cells, i + 1, j + 1);
      }
    }
  }
  return mesh;
}

}  // namespace kiln::detail::elements
