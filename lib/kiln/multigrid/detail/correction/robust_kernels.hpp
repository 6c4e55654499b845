#pragma once
// The kernels between two levels of the robust hierarchy. All run on the coarse grid.

#include "kiln/grid/detail/transfer/coarsening.hpp"
#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// Two grids that differ in one direction. A coarse cell has at most one fine node inside, whose weights
/// are stored at the cell's lower node.
struct HalvedPair {
  System<double> fine, coarse;
  int direction;
  AxisMap map;
  FieldsView interpolation[2];  ///< from the cell's lower and upper end
  FieldsView restriction[2];    ///< to them; may be the same arrays

  /// Coarse nodes with the same surroundings.
  struct Run {
    Strip coarse;
    Strip fine[3];   ///< the fine nodes below them, the same nodes, and those above
    bool inside[3];  ///< whether those lie inside a cell, and so are not coarse nodes themselves
    Index next;      ///< from a coarse node to the next
    int first;       ///< the run's place in its strip
  };

  template <class Use>
  KOKKOS_INLINE_FUNCTION void for_each_run(const Strip& strip, const Use& use) const {
    for (int first = 0; first < strip.count;) {
      Run run{strip.moved(0, first * strip.step), {}, {}, 0, first};
      const int node = run.coarse.at[direction];
      run.coarse.count -= first;
      if (direction == 0)
        run.coarse.count = imin(run.coarse.count, node == 0 ? 1 : imax(1, map.last_cell - node));
      for (int side = 0; side < 3; ++side) {
        run.fine[side] = run.coarse;
        const int beside = map.fine_of(node) + side - 1;
        run.fine[side].at[direction] = map.cut ? beside : (beside + map.fine_nodes) % map.fine_nodes;
        if (direction == 0) run.fine[side].step = 2;
      }
      run.inside[0] = map.span(node == 0 && map.periodic ? map.last_cell : node - 1) == 2;
      run.inside[2] = map.span(node) == 2 || (map.coarse_nodes == 1 && !map.periodic);
      run.next = (map.cut ? 1 : (node + 1) % map.coarse_nodes - node) * coarse.layout.stride[direction];
      use(run);
      first += run.coarse.count;
    }
  }

  /// Calls use(field, run) for the runs that have dropped nodes above them.
  template <class Use>
  KOKKOS_INLINE_FUNCTION void for_each_dropped(const Strip& strip, const Use& use) const {
    for_each_run(strip, [&](const Run& run) {
      for (int field = 0; run.inside[2] && field < fine.fields(); ++field) use(field, run);
    });
  }

  /// A field's values at some fine nodes.
  template <class T>
  KOKKOS_INLINE_FUNCTION T* fine_row(const ArrayView<T>& values, int field, const Strip& nodes) const {
    return values.row(fine.offset(field, nodes), nodes.span());
  }
  /// The same at a run's coarse nodes, or at those so many entries further on.
  KOKKOS_INLINE_FUNCTION double* coarse_row(const FieldsView& values, int field, const Run& run,
                                            Index further = 0) const {
    return values.row(coarse.offset(field, run.coarse) + further, run.coarse.span());
  }
  /// Likewise, one slot of the fine matrix.
  KOKKOS_INLINE_FUNCTION const double* entries(int row, int column, int slot, const Strip& nodes,
                                               Index further = 0) const {
    return fine.matrix.row(fine.shape.plane(row, column, slot) + fine.layout.offset(nodes.at) + further,
                           nodes.span());
  }
  /// The weights with which a run restricts its fine neighbours below (side 0) or above (side 2).
  KOKKOS_INLINE_FUNCTION const double* restriction_from(int field, const Run& run, int side) const {
    return side == 0 ? coarse_row(restriction[1], field, run, -coarse.layout.stride[direction])
                     : coarse_row(restriction[0], field, run);
  }
};

/// A sum of a row's entries is only rounding if it is below this part of the centre.
constexpr double row_sum_rounding = 64 * epsilon;

/// Weights from the stencil summed across the direction, so that interpolation follows the flux through a
/// jump; the restriction's, if it has its own, come from the transposed matrix. With the sums (-l, c, -u) of
/// a dropped node's entries below it, in its slab and above it, its weights are l / c and u / c.
struct FindWeights : HalvedPair {
  static constexpr const char* label = "kiln.weights";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_dropped(strip, [&](int field, const Run& run) { find(field, run); });
  }

  KOKKOS_INLINE_FUNCTION void find(int field, const Run& run) const {
    const Strip& nodes = run.fine[2];
    const StencilShape& shape = fine.shape;
    double rows[3][strip_width];
    double columns[3][strip_width];
    for (int side = 0; side < 3; ++side) {
      for (int k = 0; k < nodes.count; ++k) rows[side][k] = columns[side][k] = 0;
    }
    for (int slot = 0; slot < shape.points; ++slot) {
      const int point = shape.point[slot];
      if (!has_bit(fine.slots, slot)) continue;
      const double* outward = entries(field, field, slot, nodes);
      const double* inward =
          entries(field, field, shape.slot[2 * centre_point - point], nodes, fine.reach[slot]);
      const int side = point_shift(point, direction) + 1;
      for_each_node(nodes.count, nodes.step, [&](int k, int i) {
        rows[side][k] += outward[i];
        columns[side][k] += inward[i];
      });
    }
    const double* centre = entries(field, field, 0, nodes);
    const Index at = coarse.offset(field, run.coarse);
    for (int k = 0; k < nodes.count; ++k) {
      const double row[2] = {max(-rows[0][k], 0), max(-rows[2][k], 0)};
      const double column[2] = {max(-columns[0][k], 0), max(-columns[2][k], 0)};
      // Advection makes the rows sum to zero, and nonlinear diffusion the columns. Whatever else is on the
      // centre, such as a reaction, is left out, so that both keep their constants.
      const double least = min(row[0] + row[1], column[0] + column[1]);
      const double most = max(row[0] + row[1], column[0] + column[1]);
      const double noise = row_sum_rounding * abs(centre[k * nodes.step]);
      const auto weight = [&](const double* coupling, double middle, int end) {
        const double total = min(max(middle, least), most);
        return coupling[0] + coupling[1] > noise && total > noise ? coupling[end] / total : 0.5;
      };
      for (int end = 0; end < 2; ++end) {
        restriction[end][at + k * run.coarse.step] = weight(column, columns[1][k], end);
        interpolation[end][at + k * run.coarse.step] = weight(row, rows[1][k], end);
      }
    }
  }
};

/// Weights that vary from node to node within a slab make the coarse grid far too stiff where the slab's own
/// couplings are strong. A slab solve evens them out. This gives its right-hand side: the defect of the
/// function that is 1 on the slab below, 0 on the one above, and the lower weight between.
struct WeightDefect : HalvedPair {
  static constexpr const char* label = "kiln.weights";
  FieldsView result;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_dropped(strip, [&](int field, const Run& run) {
      const Strip& nodes = run.fine[2];
      const double* weight = coarse_row(interpolation[0], field, run);
      double* to = fine_row(result, field, nodes);
      for_each_node(nodes.count, nodes.step, [=](int, int i) { to[i] = 0; });
      for (int slot = 1; slot < fine.shape.points; ++slot) {
        if (!has_bit(fine.slots, slot)) continue;
        const double* entry = entries(field, field, slot, nodes);
        const int point = fine.shape.point[slot];
        const int shift = point_shift(point, direction);
        const double* beside =
            coarse_row(interpolation[0], field, run, shift == 0 ? point_offset(coarse.layout, point) : 0);
        for_each_node(nodes.count, nodes.step, [=](int k, int i) {
          to[i] -= entry[i] * ((shift == 0 ? beside[k] : (shift < 0 ? 1 : 0)) - weight[k]);
        });
      }
    });
  }
};

/// Moves the slab solve's result from the upper weight to the lower.
struct CorrectWeights : HalvedPair {
  static constexpr const char* label = "kiln.weights";
  ConstFieldsView change;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_dropped(strip, [&](int field, const Run& run) {
      const double* from = fine_row(change, field, run.fine[2]);
      const Index at = coarse.offset(field, run.coarse);
      for (int k = 0; k < run.coarse.count; ++k) {
        interpolation[0][at + k] += from[k * run.fine[2].step];
        interpolation[1][at + k] -= from[k * run.fine[2].step];
      }
    });
  }
};

/// Where rows lose to sinks or to fixed nodes, the weights must fall short of one. This gives the right-hand
/// side of the slab solve for that shortfall: the sums of the rows.
struct SumRows : HalvedPair {
  static constexpr const char* label = "kiln.weights";
  FieldsView result;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_run(strip, [&](const Run& run) {
      const Strip& nodes = run.fine[2];
      const FixedWalls::Range free = fine.fixed.free_part(fine.layout, 0, nodes);
      for (int k = 0; run.inside[2] && k < nodes.count; ++k) {
        const Index at = fine.offset(0, nodes) + k * nodes.step;
        double sum = 0;
        for (int slot = 0; slot < fine.shape.points; ++slot)
          sum += has_bit(fine.slots, slot) ? fine.matrix[fine.shape.plane(0, 0, slot) + at] : 0;
        result[at] = free.holds(k) && sum > row_sum_rounding * abs(fine.matrix[at]) ? sum : 0;
      }
    });
  }
};

/// Takes that shortfall off both weights.
struct ShrinkWeights : HalvedPair {
  static constexpr const char* label = "kiln.weights";
  ConstFieldsView shortfall;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_run(strip, [&](const Run& run) {
      for (int k = 0; run.inside[2] && k < run.coarse.count; ++k) {
        const double kept = min(max(1 - shortfall[fine.offset(0, run.fine[2]) + k * run.fine[2].step], 0), 1);
        for (const FieldsView& weights : interpolation) weights[coarse.offset(0, run.coarse) + k] *= kept;
      }
    });
  }
};

/// The coarse matrix R A P.
struct Galerkin : HalvedPair {
  static constexpr const char* label = "kiln.galerkin";
  using Rows = double[point_count][strip_width];

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int row = 0; row < fine.fields(); ++row) {
      for (int column = 0; column < fine.fields(); ++column) {
        Rows rows;
        for (int slot = 0; slot < coarse.shape.points; ++slot) {
          for (int k = 0; k < strip.count; ++k) rows[coarse.shape.point[slot]][k] = 0;
        }
        for_each_run(strip, [&](const Run& run) {
          for (int side = 0; side < 3; ++side) {
            if (side == 1 || run.inside[side]) add_row(row, column, run, side, rows);
          }
        });
        store_rows(coarse.shape, coarse.matrix, row, column, strip,
                   coarse.fixed.free_part(coarse.layout, row, strip), 1, rows);
      }
    }
  }

  // Adds one fine row, restricted, with each of its entries spread over the coarse nodes that it comes from.
  KOKKOS_INLINE_FUNCTION void add_row(int row, int column, const Run& run, int side, Rows& rows) const {
    const Strip& nodes = run.fine[side];
    const double* weight = side == 1 ? nullptr : restriction_from(row, run, side);
    for (int slot = 0; slot < fine.shape.points_of(row, column); ++slot) {
      const int point = fine.shape.point[slot];
      if (!has_bit(fine.slots, slot)) continue;
      double entry[strip_width];
      const double* from = entries(row, column, slot, nodes);
      for_each_node(nodes.count, nodes.step, [&](int k, int i) { entry[k] = from[i]; });
      for (int k = 0; weight != nullptr && k < nodes.count; ++k) entry[k] *= weight[k];

      const int across = point - point_shift(point, direction) * point_step(direction);
      const auto add = [&](int shift, const double* factor) {
        double* to = rows[across + (map.coarse_nodes > 1 ? shift * point_step(direction) : 0)] + run.first;
        for (int k = 0; k < nodes.count; ++k) to[k] += factor == nullptr ? entry[k] : factor[k] * entry[k];
      };
      const int reach = side - 1 + point_shift(point, direction);  // in fine nodes
      if ((reach == 1 || reach == -1) && run.inside[reach + 1]) {
        const int cell = reach < 0 ? -1 : 0;
        const Index to_cell = point_offset(coarse.layout, across) + cell * coarse.layout.stride[direction];
        add(cell, coarse_row(interpolation[0], column, run, to_cell));
        add(cell + 1, coarse_row(interpolation[1], column, run, to_cell));
      } else {
        add(reach < 0 ? -1 : imin(reach, 1), nullptr);
      }
    }
  }
};

/// Coarse b = R values.
struct RestrictHalved : HalvedPair {
  static constexpr const char* label = "kiln.restrict";
  ConstFieldsView values;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int field = 0; field < fine.fields(); ++field) {
      double sums[strip_width];
      for_each_run(strip, [&](const Run& run) {
        double* to = sums + run.first;
        const double* same = fine_row(values, field, run.fine[1]);
        for_each_node(run.coarse.count, run.fine[1].step, [&](int k, int i) { to[k] = same[i]; });
        for (int side = 0; side < 3; side += 2) {
          if (!run.inside[side]) continue;
          const double* weight = restriction_from(field, run, side);
          const double* from = fine_row(values, field, run.fine[side]);
          for_each_node(run.coarse.count, run.fine[side].step,
                        [&](int k, int i) { to[k] += weight[k * strip.step] * from[i]; });
        }
      });
      fill_outside(coarse.fixed.free_part(coarse.layout, field, strip), strip.count, sums, 0.0);
      double* b = coarse.b.row(coarse.offset(field, strip), strip.span());
      for_each_node(strip.count, strip.step, [&](int k, int i) { b[i] = sums[k]; });
    }
  }
};

/// x += P (coarse x).
struct InterpolateHalved : HalvedPair {
  static constexpr const char* label = "kiln.prolong";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_run(strip, [&](const Run& run) {
      for (int field = 0; field < fine.fields(); ++field) {
        const double* from = coarse_row(coarse.x, field, run);
        double* same = fine_row(fine.x, field, run.fine[1]);
        for_each_node(run.coarse.count, run.fine[1].step,
                      [&](int k, int i) { same[i] += from[k * strip.step]; });
        if (!run.inside[2]) continue;
        const double* next = coarse_row(coarse.x, field, run, run.next);
        const double* weights[2] = {coarse_row(interpolation[0], field, run),
                                    coarse_row(interpolation[1], field, run)};
        double* above = fine_row(fine.x, field, run.fine[2]);
        for_each_node(run.coarse.count, run.fine[2].step, [&](int k, int i) {
          const int c = k * strip.step;
          above[i] += weights[0][c] * from[c] + weights[1][c] * next[c];
        });
      }
    });
  }
};

}  // namespace kiln::detail
