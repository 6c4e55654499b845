#pragma once

#include "kiln/grid/detail/layout.hpp"

namespace kiln::detail {

/// How one direction of a grid maps to the next coarser one, for any number of cells.
///
/// Coarse node I is fine node 2I, and only the last coarse cell is irregular: it takes the one, two or
/// three fine cells left over. A single cell coarsens to a single node.
struct AxisMap {
  int fine_nodes = 1;
  int coarse_nodes = 1;
  bool periodic = false;
  int ratio = 1;          ///< 1 if this direction is not coarsened
  int last_cell = 0;      ///< the last coarse cell, which begins at fine node 2 * last_cell
  int last_span = 0;      ///< the fine cells in it
  double last_width = 1;  ///< its width in regular coarse cells
  /// Whether the direction is cut between ranks. Nodes across a periodic wall are then named as ghosts, since
  /// the real ones are elsewhere.
  bool cut = false;

  /// Leaves the direction as it is. `width` is that of the last cell, in regular cells.
  static AxisMap identity(int nodes, bool periodic, double width = 1) {
    return {nodes, nodes, periodic, 1, 0, 0, width};
  }

  /// With `balanced`, the last cell stays between half and one and a half regular ones, as point
  /// smoothing needs; without, it spans at most two fine cells.
  static AxisMap halving(int nodes, bool periodic, bool balanced, double width = 1) {
    const int cells = periodic ? nodes : nodes - 1;
    int span = 2;
    if (cells % 2 == 1) span = balanced && width < 1 && cells > 1 ? 3 : 1;
    const int coarse_cells = (cells - span) / 2 + 1;
    const int coarse_nodes = periodic || cells == 1 ? coarse_cells : coarse_cells + 1;
    return {nodes, coarse_nodes, periodic, 2, coarse_cells - 1, span, (span - 1 + width) / 2};
  }

  /// Whether the last cell is like the others.
  KOKKOS_INLINE_FUNCTION bool is_regular() const { return last_span == 2 && last_width == 1; }
  KOKKOS_INLINE_FUNCTION int fine_of(int coarse) const {
    return ratio == 2 && coarse > last_cell ? 2 * last_cell + last_span : ratio * coarse;
  }
  /// The number of coarse nodes that lie before a fine one.
  int coarse_before(int fine) const {
    if (ratio == 1 || fine <= 2 * last_cell) return (fine + ratio - 1) / ratio;
    return fine > 2 * last_cell + last_span || fine >= fine_nodes ? coarse_nodes : last_cell + 1;
  }

  /// A fine node lies a `fraction` of the way from coarse node `lower` to `upper`.
  struct Between {
    int lower, upper;
    double fraction;
  };
  KOKKOS_INLINE_FUNCTION Between locate(int fine) const {
    if (ratio == 1) return {fine, fine, 0};
    if (fine < 2 * last_cell) return {fine / 2, (fine + 1) / 2, 0.5 * (fine % 2)};
    const int end = cut ? last_cell + 1 : (last_cell + 1) % coarse_nodes;
    const int step = fine - 2 * last_cell;
    if (step == last_span) return {end, end, 0};
    return {last_cell, step == 0 ? last_cell : end, step / (2 * last_width)};
  }

  /// The fine nodes that interpolation reaches from a coarse node, in order, with their weights.
  struct Support {
    int count = 0;
    int centre = 0;  ///< the entry that is the coarse node itself
    int node[5] = {};
    double weight[5] = {};
  };
  KOKKOS_INLINE_FUNCTION Support support(int coarse) const {
    if (ratio == 1) return {1, 0, {coarse}, {1}};
    // The usual cases need no division.
    const int regular_cells = last_cell + (is_regular() ? 1 : 0);
    if (coarse > 0 && coarse < regular_cells)
      return {3, 1, {2 * coarse - 1, 2 * coarse, 2 * coarse + 1}, {0.5, 1, 0.5}};
    if (!periodic && regular_cells > 0 && coarse == 0) return {2, 0, {0, 1}, {1, 0.5}};
    if (!periodic && is_regular() && coarse == regular_cells)
      return {2, 1, {2 * coarse - 1, 2 * coarse}, {0.5, 1}};
    Support support{0, reach_below(coarse)};
    for (int step = -support.centre; step <= reach_above(coarse); ++step) {
      const Tap one = tap(coarse, step);
      support.node[support.count] = one.node;
      support.weight[support.count++] = one.weight;
    }
    return support;
  }
  /// The same after reweigh(direction, support), which works in place: a copy would wait for the stores.
  template <class Reweigh>
  KOKKOS_INLINE_FUNCTION Support support(int coarse, int direction, const Reweigh& reweigh) const {
    Support found = support(coarse);
    reweigh(direction, found);
    return found;
  }
  /// Likewise the weights of a node far from the ends.
  template <class Reweigh>
  KOKKOS_INLINE_FUNCTION Support regular_support(int direction, const Reweigh& reweigh) const {
    Support found = ratio == 1 ? Support{1, 0, {}, {1}} : Support{3, 1, {}, {0.5, 1, 0.5}};
    reweigh(direction, found);
    return found;
  }

  /// One of those: the fine node so many steps from the coarse one, within the two reaches.
  struct Tap {
    int node;
    double weight;
  };
  KOKKOS_INLINE_FUNCTION Tap tap(int coarse, int step) const {
    if (coarse_nodes == 1) return {step, 1};
    const int cell = cell_below(coarse);
    const int node = step < 0 ? 2 * cell + span(cell) + step : fine_of(coarse) + step;
    const double fraction = locate(node).fraction;
    return step < 0 ? Tap{node - (cut && coarse == 0 ? fine_nodes : 0), fraction} : Tap{node, 1 - fraction};
  }
  KOKKOS_INLINE_FUNCTION int reach_below(int coarse) const {
    return ratio == 1 || coarse_nodes == 1 ? 0 : imax(span(cell_below(coarse)) - 1, 0);
  }
  KOKKOS_INLINE_FUNCTION int reach_above(int coarse) const {
    return ratio == 1 ? 0 : (coarse_nodes == 1 ? fine_nodes - 1 : imax(span(coarse) - 1, 0));
  }

  KOKKOS_INLINE_FUNCTION int cell_below(int coarse) const {
    return coarse == 0 && periodic ? last_cell : coarse - 1;
  }

  /// The fine cells in a coarse one; 0 if there is no such cell.
  KOKKOS_INLINE_FUNCTION int span(int cell) const {
    if (cell < 0 || cell > last_cell) return 0;
    return cell == last_cell ? last_span : 2;
  }
};

/// The map between two grids.
struct Coarsening {
  AxisMap along[3];

  int coarse_before(int direction, int fine) const { return along[direction].coarse_before(fine); }

  /// The coarse grid, with each node on the rank of the same fine node. Call it before the map is used.
  Layout apply_to(const Layout& fine);
  /// The layers of other ranks' fine nodes that a restriction reads.
  int reach() const {
    for (const AxisMap& axis : along) {
      if (axis.cut && axis.periodic && axis.last_span == 3) return 2;
    }
    return 1;
  }
};

}  // namespace kiln::detail
