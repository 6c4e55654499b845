#include "kiln/elements/detail/triangulation.hpp"

#include <algorithm>
#include <numeric>

namespace kiln::detail::elements {
namespace {

// Makes the finer mesh. New nodes are numbered as the cells meet them, which keeps neighbours near in memory.
class Refiner {
 public:
  explicit Refiner(const Triangulation& coarse)
      : coarse_(coarse),
        edges_(neighbours(&coarse, 1)),
        middles_(edges_.items.size(), none),
        fine_{coarse.dim, coarse.points, {}, {}, coarse.fixed, {}, coarse.walls} {}

  Triangulation finish() && {
    fine_.corners.reserve(coarse_.corners.size() << coarse_.dim);
    fine_.sides.reserve(coarse_.corners.size() << coarse_.dim);
    for (int cell = 0; cell < coarse_.cells(); ++cell) split(cell);
    return std::move(fine_);
  }

 private:
  void split(int cell) {
    const int n = coarse_.dim + 1;
    const int* corner = &coarse_.corners[cell * n];
    const int* side = &coarse_.sides[cell * n];
    for (int k = 0; k < 1 << coarse_.dim; ++k) {
      for (int j = 0; j < n; ++j) {
        const int node = middle(corner[parent_corner(k, j, 0)], corner[parent_corner(k, j, 1)]);
        fine_.corners.push_back(node);
        fine_.sides.push_back(k == 3 || k == j ? none : side[j]);
        if (k == 3 && side[j] != none && coarse_.walls[side[j]] == Wall::value) fine_.fixed[node] = side[j];
      }
    }
  }

  int middle(int a, int b) {
    if (a == b) return a;
    if (a > b) std::swap(a, b);
    const auto items = edges_.items.begin();
    int& node = middles_[std::lower_bound(items + edges_.start[a], items + edges_.start[a + 1], b) - items];
    if (node != none) return node;
    node = fine_.nodes();
    for (int d = 0; d < coarse_.dim; ++d) {
      fine_.points.push_back(0.5 *
                             (coarse_.points[a * coarse_.dim + d] + coarse_.points[b * coarse_.dim + d]));
    }
    fine_.fixed.push_back(none);
    fine_.parents.insert(fine_.parents.end(), {a, b});
    return node;
  }

  const Triangulation& coarse_;
  Lists edges_;
  std::vector<int> middles_;  // by place in edges_
  Triangulation fine_;
};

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
  for (int level = 0; level < refinements; ++level) meshes.push_back(Refiner(meshes.back()).finish());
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
