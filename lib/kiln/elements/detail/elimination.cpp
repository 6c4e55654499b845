// The order in which the nodes of the base mesh are eliminated.

#include <algorithm>
#include <limits>
#include <numeric>

#include "kiln/core/status.hpp"
#include "kiln/elements/detail/triangulation.hpp"

namespace kiln::detail::elements {
namespace {

// Halves a set of nodes by a coordinate, and puts last those of one half that touch the other.
class Dissection {
 public:
  Dissection(const Triangulation& mesh, const Lists& graph)
      : mesh_(mesh), graph_(graph), marks_(mesh.nodes()) {}

  void order(int* begin, int* end) {
    if (end - begin <= 4) return;
    int* const middle = begin + (end - begin) / 2;
    // The cut with the fewest nodes, so that neither stretched cells nor a hub matter.
    int best = 0;
    std::ptrdiff_t fewest = end - begin;
    for (int cut = 0; cut < 2 * mesh_.dim; ++cut) {
      halve(begin, middle, end, cut);
      const std::ptrdiff_t count = std::count_if(middle, end, [&](int node) { return touches(node); });
      if (count < fewest) best = cut;
      fewest = std::min(fewest, count);
    }
    halve(begin, middle, end, best);
    int* const separator = std::partition(middle, end, [&](int node) { return !touches(node); });
    order(begin, middle);
    order(middle, separator);
  }

 private:
  // Along either axis, in either direction. Marks the first half.
  void halve(int* begin, int* middle, int* end, int cut) {
    const auto key = [&](int node) {
      return std::pair((cut % 2 == 0 ? 1 : -1) * mesh_.points[node * mesh_.dim + cut / 2], node);
    };
    std::nth_element(begin, middle, end, [&](int a, int b) { return key(a) < key(b); });
    ++mark_;
    std::for_each(begin, middle, [&](int node) { marks_[node] = mark_; });
  }

  bool touches(int node) const {
    const int* items = graph_.items.data();
    return std::any_of(items + graph_.start[node], items + graph_.start[node + 1],
                       [&](int other) { return marks_[other] == mark_; });
  }

  const Triangulation& mesh_;
  const Lists& graph_;
  std::vector<int> marks_;
  int mark_ = 0;
};

}  // namespace

Elimination::Elimination(const Triangulation& mesh)
    : rank(mesh.nodes()), node(mesh.nodes()), row_start(mesh.nodes() + 1), column_start(mesh.nodes() + 1) {
  const Lists graph = neighbours(&mesh, 1);
  std::iota(node.begin(), node.end(), 0);
  Dissection(mesh, graph).order(node.data(), node.data() + node.size());
  for (int k = 0; k < mesh.nodes(); ++k) rank[node[k]] = k;

  // Row k of L has the paths in the elimination tree from the entries of row k of A up to k.
  std::vector<int> parent(mesh.nodes(), none);
  std::vector<int> reached_from(mesh.nodes(), none);
  int entries = 0;
  for (int k = 0; k < mesh.nodes(); ++k) {
    for (int p = graph.start[node[k]]; p < graph.start[node[k] + 1]; ++p) {
      for (int j = rank[graph.items[p]]; j < k && reached_from[j] != k; j = parent[j]) {
        if (parent[j] == none) parent[j] = k;
        reached_from[j] = k;
        ++column_start[j + 1];
        ++entries;
      }
    }
    if (entries > std::numeric_limits<int>::max() / 8) {
      throw Error(
          Status(Code::out_of_memory, "the base mesh is too large to solve directly; refine a coarser one"));
    }
    row_start[k + 1] = entries;
  }
  std::partial_sum(column_start.begin(), column_start.end(), column_start.begin());
}

}  // namespace kiln::detail::elements
