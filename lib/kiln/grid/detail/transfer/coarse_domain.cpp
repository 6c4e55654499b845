#include "kiln/grid/detail/transfer/coarse_domain.hpp"

#include "kiln/grid/detail/parallel/partition.hpp"

namespace kiln::detail {

namespace {

std::vector<Axis> coarse_axes(const Domain& fine, const Coarsening& map) {
  std::vector<Axis> axes;
  for (int axis = 0; axis < fine.dim(); ++axis) {
    const AxisMap& along = map.along[fine.axis_of(axis)];
    Axis& line = axes.emplace_back(fine.axis(axis));
    if (along.ratio == 1) continue;
    line.cells = along.last_cell + 1;
    if (line.nodes.empty() && along.last_span == 2) continue;
    line.nodes.resize(line.cells + 1);
    for (int node = 0; node < line.cells; ++node) line.nodes[node] = fine.position(axis, 2 * node);
    line.nodes.back() = line.upper;
  }
  return axes;
}

}  // namespace

Domain coarsen(const Domain& fine, Coarsening& map) {
  return fine.with_axes(coarse_axes(fine, map), settle(map.apply_to(fine.layout())).share.partition);
}

Domain halve(const Domain& fine) {
  const Layout layout = fine.layout();
  Coarsening map;
  for (int d = 0; d < layout.dim; ++d)
    map.along[d] = AxisMap::halving(layout.nodes[d], layout.periodic[d], false);
  return fine.with_axes(coarse_axes(fine, map), map.apply_to(layout).share.partition);
}

}  // namespace kiln::detail
