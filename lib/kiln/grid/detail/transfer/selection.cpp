#include "kiln/grid/detail/transfer/selection.hpp"

#include <algorithm>

#include "kiln/grid/detail/parallel/partition.hpp"

namespace kiln::detail {
namespace {

using Kind = AxisSelection::Kind;

// In thinnest cells. Couplings that are half as strong as the strongest are then coarsened with it.
constexpr double first_limit = 2.9;
// The share of the nodes that a coarse grid may keep. A larger one costs more time and memory than it saves
// cycles, so the limit is raised until that holds. Halving one direction alone is always worth it.
constexpr double most_kept[] = {0.56, 0.5, 0.36};
// But from this limit on, in thinnest cells, smoothing would suffer more, and nearly any grid is taken.
constexpr double high_limit = 7;
constexpr double most_kept_at_high_limit = 0.76;
// A direction without diffusion counts as this much weaker than the strongest.
constexpr double weakest_diffusivity = 1e-24;
// The longest periodic axis for which it is worth listing the cells.
constexpr int most_listed = 1 << 22;
// The factor by which the limit is raised in each try.
constexpr double limit_growth = 1.1;

// The nodes to keep, such that as many thin pairs of cells as possible merge, and the thinnest first.
// merged[i] is the width that dropping node i leaves. That is a maximum-weight independent set on a path:
//
//   best[i] = max(best[i + 1], gain(i) + best[i + 2]).
//
// Each dropped node gains 1, and a little more the thinner its cells are.
std::vector<int> keep_wide(const std::vector<double>& merged, double limit) {
  const int nodes = static_cast<int>(merged.size());
  const auto gain = [&](int node) { return merged[node] <= limit ? 1 + 0.1 * limit / merged[node] : -1; };
  std::vector<double> best(nodes + 2);  // of the nodes from here on
  for (int node = nodes - 1; node > 0; --node) best[node] = max(best[node + 1], gain(node) + best[node + 2]);
  std::vector<int> kept = {0};
  for (int node = 1; node < nodes; ++node) {
    // Ties go to the earlier node, which makes a uniform axis keep its even ones.
    const bool drop = kept.back() == node - 1 && gain(node) + best[node + 2] >= best[node + 1] - 1e-6;
    if (!drop) kept.push_back(node);
  }
  return kept;
}

// The factor from a step of a coordinate to a length, in the cell above a node. With angles, all lengths are
// divided by the radius: cells then have the same shape wherever they are in the other coordinates.
double stretch(const Domain& domain, int axis, int node) {
  if (!domain.has_angles()) return 1;
  const auto middle = [&](int of, int lower, int upper) {
    return (domain.position(of, lower) + domain.position(of, upper)) / 2;
  };
  if (axis == 0) return 1 / middle(0, node, node + 1);
  if (domain.geometry() == Geometry::cylindrical)
    return axis == 1 ? 1 / middle(0, 0, domain.axis(0).cells) : 1;
  return axis == 1 && domain.dim() == 3 ? 1 / sin(middle(1, node, node + 1)) : 1;
}

}  // namespace

int Selection::coarse_before(int direction, int fine) const {
  const std::vector<int>& kept = kept_[direction];
  if (along_[direction].kind != Kind::listed) return along_[direction].coarsens() ? (fine + 1) / 2 : fine;
  return static_cast<int>(std::lower_bound(kept.begin(), kept.end(), fine) - kept.begin());
}

Layout Selection::apply_to(const Layout& fine) const {
  return coarser_layout(fine, [this](int d, int node) { return coarse_before(d, node); });
}

AxisSelection Selection::upload(int direction, Arena& arena) const {
  AxisSelection selection = along_[direction];
  if (selection.kind != Kind::listed) return selection;
  std::vector<int> below(selection.fine_nodes);
  for (int node = 0; node < selection.fine_nodes; ++node)
    below[node] = coarse_before(direction, node + 1) - 1;
  selection.fine_nodes_kept = arena.upload("geometry", kept_[direction]);
  selection.coarse_nodes_below = arena.upload("geometry", below);
  return selection;
}

CellWidths::CellWidths(const Domain& domain, const std::array<double, 3>& diffusivity) : dim_(domain.dim()) {
  const double strongest = *std::max_element(diffusivity.begin(), diffusivity.end());
  double thinnest = infinity;
  for (int d = 0; d < domain.dim(); ++d) {
    const int axis = domain.axis_of(d);
    const Axis& cells = domain.axis(axis);
    const double unit = strongest > 0 ? 1 / sqrt(max(diffusivity[d] / strongest, weakest_diffusivity)) : 1;
    Line& line = lines_[d];
    line.nodes = domain.nodes(axis);
    line.periodic = cells.periodic;
    line.width = unit * (cells.upper - cells.lower) / cells.cells;
    const bool uneven = !cells.nodes.empty() || domain.has_angles();
    // Halving an odd number of periodic cells leaves a thin one, which has to be found again.
    if (uneven || (cells.periodic && cells.cells <= most_listed))
      line.widths.resize(line.nodes - (cells.periodic ? 0 : 1));
    for (int cell = 0; cell < static_cast<int>(line.widths.size()); ++cell) {
      const double step = domain.node_position(axis, cell + 1) - domain.node_position(axis, cell);
      line.widths[cell] = uneven ? unit * step * stretch(domain, axis, cell) : line.width;
    }
    thinnest = min(thinnest, line.thinnest());
  }
  limit_ = first_limit * thinnest;
}

Selection CellWidths::coarsen() {
  double thinnest = infinity;
  for (const Line& line : lines_) thinnest = min(thinnest, line.thinnest());
  limit_ = max(limit_, first_limit * thinnest);
  for (;; limit_ *= limit_growth) {
    Selection selection;
    double share = 1;
    bool listed = false;
    for (int d = 0; d < 3; ++d) {
      const AxisSelection& along = selection.along_[d] = lines_[d].select(limit_, selection.kept_[d]);
      listed = listed || (along.kind == Kind::listed && along.coarse_nodes > along.fine_nodes / 2 + 1);
      // Halving 2 n + 1 nodes keeps n + 1. That counts as half, or a short direction would seem ill
      // coarsened.
      share *= along.coarsens() ? (along.coarse_nodes - 0.5 * (along.fine_nodes % 2)) / along.fine_nodes : 1;
    }
    if (share > (limit_ > high_limit * thinnest ? most_kept_at_high_limit : most_kept[listed ? dim_ - 1 : 0]))
      continue;
    for (int d = 0; d < 3; ++d) lines_[d].keep(selection.along_[d], selection.kept_[d]);
    limit_ *= 2;
    return selection;
  }
}

ArrayView<const float> CellWidths::upload_squares(int direction, Arena& arena) const {
  const Line& line = lines_[direction];
  if (arena.counting()) return arena.take<float>("geometry", Index{line.nodes} + 1);
  const int cells = static_cast<int>(line.widths.size());
  std::vector<float> squares(line.nodes + 1);
  for (int cell = -1; cell < line.nodes; ++cell) {
    const double width = cells == 0 ? line.width : line.widths[(cell + cells) % cells];
    squares[cell + 1] = static_cast<float>(min(square(width / limit_), 1e20));  // fits a float
  }
  return arena.upload("geometry", squares, 1);
}

double CellWidths::Line::thinnest() const {
  if (nodes == 1) return infinity;
  return widths.empty() ? width : *std::min_element(widths.begin(), widths.end());
}

AxisSelection CellWidths::Line::select(double limit, std::vector<int>& kept) const {
  AxisSelection all{Kind::all, nodes, nodes, periodic};
  AxisSelection even{Kind::even, nodes, (nodes + 1) / 2, periodic};
  if (nodes == 1 || 2 * thinnest() > limit) return all;
  if (widths.empty()) {
    for (int node = 0; periodic && nodes % 2 == 1 && node < nodes; node += 2) kept.push_back(node);
  } else {
    std::vector<double> merged(nodes);
    const int last_cell = static_cast<int>(widths.size()) - 1;
    for (int node = 1; node < nodes; ++node) merged[node] = widths[node - 1] + widths[imin(node, last_cell)];
    kept = keep_wide(merged, limit);
  }
  const int count = static_cast<int>(kept.size());
  if (count == nodes) return all;
  bool regular = count == even.coarse_nodes && !(periodic && nodes % 2 == 1);
  for (int node = 0; regular && node < count; ++node) regular = kept[node] == 2 * node;
  return regular || kept.empty() ? even : AxisSelection{Kind::listed, nodes, count, periodic};
}

void CellWidths::Line::keep(const AxisSelection& selection, const std::vector<int>& kept) {
  if (!selection.coarsens()) return;
  width *= 2;
  if (!widths.empty()) {
    std::vector<double> coarse(selection.coarse_nodes - (periodic ? 0 : 1));
    for (int cell = 0; cell < static_cast<int>(coarse.size()); ++cell) {
      const int end = cell + 1 < selection.coarse_nodes ? kept[cell + 1] : nodes;
      for (int fine = kept[cell]; fine < end; ++fine) coarse[cell] += widths[fine];
    }
    widths = std::move(coarse);
  }
  nodes = selection.coarse_nodes;
}

}  // namespace kiln::detail
