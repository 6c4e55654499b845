#include "kiln/elements/detail/triangulation.hpp"

#include <algorithm>
#include <numeric>

namespace kiln::detail::elements {
namespace {

// New nodes are numbered as the cells meet them, which keeps neighbours near in memory.
Triangulation refine_once(const Triangulation& coarse) {
  const int dim = coarse.dim;
  const Lists edges = neighbours(&coarse, 1);
  std::vector<int> middles(edges.items.size(), none);  // by place in `edges`
  Triangulation fine{dim, coarse.points, {}, {}, coarse.fixed, {}, coarse.walls};

  // The node midway between two, which is added when it is first asked for.
  const auto middle = [&](int a, int b) {
    if (a == b) return a;
    if (a > b) std::swap(a, b);
    const auto items = edges.items.begin();
    int& node = middles[std::lower_bound(items + edges.start[a], items + edges.start[a + 1], b) - items];
    if (node != none) return node;
    node = fine.nodes();
    for (int d = 0; d < dim; ++d) {
      fine.points.push_back(0.5 * (coarse.points[a * dim + d] + coarse.points[b * dim + d]));
    }
    fine.fixed.push_back(none);
    fine.parents.insert(fine.parents.end(), {a, b});
    return node;
  };

  fine.corners.reserve(coarse.corners.size() << dim);
  fine.sides.reserve(coarse.corners.size() << dim);
  for (int cell = 0; cell < coarse.cells(); ++cell) {
    const int* corner = &coarse.corners[cell * (dim + 1)];
    const int* side = &coarse.sides[cell * (dim + 1)];
    for (int k = 0; k < 1 << dim; ++k) {
      for (int j = 0; j <= dim; ++j) {
        const int node = middle(corner[parent_corner(k, j, 0)], corner[parent_corner(k, j, 1)]);
        fine.corners.push_back(node);
        fine.sides.push_back(k == 3 || k == j ? none : side[j]);
        if (k == 3 && side[j] != none && coarse.walls[side[j]] == Wall::value) fine.fixed[node] = side[j];
      }
    }
  }
  return fine;
}

}  // namespace

Lists incidence(const Triangulation& mesh) {
  Lists lists{std::vector<int>(mesh.nodes() + 1), std::vector<int>(mesh.corners.size())};
  for (const int node : mesh.corners) ++lists.start[node];
  std::partial_sum(lists.start.begin(), lists.start.end(), lists.start.begin());
  for (int place = static_cast<int>(mesh.corners.size()) - 1; place >= 0; --place) {
    lists.items[--lists.start[mesh.corners[place]]] = place;
  }
  return lists;
}

Lists neighbours(const Triangulation* meshes, int count) {
  std::vector<Lists> places(count);
  std::transform(meshes, meshes + count, places.begin(), incidence);
  const int n = meshes->dim + 1;
  Lists lists;
  std::vector<int> seen_from(meshes[count - 1].nodes(), none);
  for (int node = 0; node < meshes[count - 1].nodes(); ++node) {
    for (int m = count - 1; m >= 0 && node < meshes[m].nodes(); --m) {
      for (int p = places[m].start[node]; p < places[m].start[node + 1]; ++p) {
        const int* corner = &meshes[m].corners[places[m].items[p] / n * n];
        for (int j = 0; j < n; ++j) {
          if (seen_from[corner[j]] != node) lists.items.push_back(corner[j]);
          seen_from[corner[j]] = node;
        }
      }
    }
    std::sort(lists.items.begin() + lists.start.back(), lists.items.end());
    lists.start.push_back(static_cast<int>(lists.items.size()));
  }
  return lists;
}

std::vector<Triangulation> refine(const Triangulation& base, int refinements) {
  std::vector<Triangulation> meshes(1, base);
  for (int level = 0; level < refinements; ++level) meshes.push_back(refine_once(meshes.back()));
  return meshes;
}

int floating_node(const Triangulation& mesh) {
  const Lists graph = neighbours(&mesh, 1);
  std::vector<bool> held(mesh.nodes());
  std::vector<int> front;
  const auto hold = [&](int node) {
    if (!held[node]) front.push_back(node);
    held[node] = true;
  };
  for (int node = 0; node < mesh.nodes(); ++node) {
    if (mesh.fixed[node] != none) hold(node);
  }
  while (!front.empty()) {
    const int node = front.back();
    front.pop_back();
    for (int p = graph.start[node]; p < graph.start[node + 1]; ++p) hold(graph.items[p]);
  }
  const auto loose = std::find(held.begin(), held.end(), false);
  return loose == held.end() ? none : static_cast<int>(loose - held.begin());
}

}  // namespace kiln::detail::elements
