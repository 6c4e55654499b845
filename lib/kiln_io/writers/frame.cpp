#include "kiln_io/writers/frame.hpp"

#include <algorithm>
#include <numeric>

namespace kiln::detail::io {

std::array<Index, 3> Frame::shape() const {
  std::array<Index, 3> counts = {1, 1, 1};
  for (int axis = 0; axis < dim(); ++axis) counts[axis] = snapshots.grid->nodes(axis);
  return counts;
}

Index Frame::nodes() const {
  if (mesh != nullptr) return mesh->nodes();
  const auto [x, y, z] = shape();
  return x * y * z;
}

double Frame::coordinate(Index node, int axis) const {
  if (axis >= dim()) return 0;
  if (mesh != nullptr) return mesh->points[node * mesh->dim + axis];
  const Domain& grid = *snapshots.grid;
  for (int faster = 0; faster < axis; ++faster) node /= grid.nodes(faster);
  return grid.node_position(axis, static_cast<int>(node % grid.nodes(axis)));
}

std::vector<Index> Frame::sorted_nodes() const {
  std::vector<Index> order(nodes());
  std::iota(order.begin(), order.end(), 0);
  const auto point = [&](Index node) { return std::pair(coordinate(node, 0), coordinate(node, 1)); };
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return point(a) < point(b); });
  return order;
}

void NodeValues::fetch(Index node) {
  constexpr Index block = 1 << 15;
  first_ = node / block * block;
  block_.resize(std::min(block, frame_.nodes() - first_));
  frame_.source(field_, Order::first_axis_fastest, first_, static_cast<Index>(block_.size()), block_.data());
}

}  // namespace kiln::detail::io
