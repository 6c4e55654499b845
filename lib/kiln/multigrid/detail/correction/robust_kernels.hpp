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
  double* interpolation[2];  ///< from the cell's lower and upper end
  double* restriction[2];    ///< to them; may be the same arrays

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

  /// The weights that tie a run to its fine neighbours below (side 0) or above (side 2).
  KOKKOS_INLINE_FUNCTION const double* towards(double* const* weights, int field, const Run& run,
                                               int side) const {
    return weights[side == 0 ? 1 : 0] + coarse.offset(field, run.coarse) -
           (side == 0 ? coarse.layout.stride[direction] : 0);
  }
};

/// Weights from the stencil summed across the direction, so that interpolation follows the flux through a
/// jump; the restriction's, if it has its own, come from the transposed matrix.
struct FindWeights : HalvedPair {
  static constexpr const char* label = "kiln.weights";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_run(strip, [&](const Run& run) {
      for (int field = 0; run.inside[2] && field < fine.fields(); ++field) find(field, run);
    });
  }

  KOKKOS_INLINE_FUNCTION void find(int field, const Run& run) const {
    const Strip& nodes = run.fine[2];
    const StencilShape& shape = fine.shape;
    double rows[3][strip_width];
    double columns[3][strip_width];
    for (int side = 0; side < 3; ++side) {
      for (int k = 0; k < nodes.count; ++k) rows[side][k] = columns[side][k] = 0;
    }
    const double* matrix = fine.matrix + fine.layout.offset(nodes.at);
    for (int slot = 0; slot < shape.points; ++slot) {
      const int point = shape.point[slot];
      if (!has_bit(fine.slots, slot)) continue;
      const double* outward = matrix + shape.plane(field, field, slot);
      const double* inward =
          matrix + shape.plane(field, field, shape.slot[2 * centre_point - point]) + fine.reach[slot];
      const int side = point_shift(point, direction) + 1;
      for_each_node(nodes.count, nodes.step, [&](int k, int i) {
        rows[side][k] += outward[i];
        columns[side][k] += inward[i];
      });
    }
    const double* centre = matrix + shape.plane(field, field, 0);
    const Index at = coarse.offset(field, run.coarse);
    for (int k = 0; k < nodes.count; ++k) {
      const double row[2] = {max(-rows[0][k], 0), max(-rows[2][k], 0)};
      const double column[2] = {max(-columns[0][k], 0), max(-columns[2][k], 0)};
      // Advection makes the rows sum to zero, and nonlinear diffusion the columns. Whatever else is on the
      // centre, such as a reaction, is left out, so that both keep their constants.
      const double least = min(row[0] + row[1], column[0] + column[1]);
      const double most = max(row[0] + row[1], column[0] + column[1]);
      const double noise = 64 * epsilon * abs(centre[k * nodes.step]);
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
  double* result;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_run(strip, [&](const Run& run) {
      const Strip& nodes = run.fine[2];
      for (int field = 0; run.inside[2] && field < fine.fields(); ++field) {
        const double* weight = interpolation[0] + coarse.offset(field, run.coarse);
        double* to = result + fine.offset(field, nodes);
        for_each_node(nodes.count, nodes.step, [=](int, int i) { to[i] = 0; });
        for (int slot = 1; slot < fine.shape.points; ++slot) {
          if (!has_bit(fine.slots, slot)) continue;
          const double* entry =
              fine.matrix + fine.shape.plane(field, field, slot) + fine.layout.offset(nodes.at);
          const int shift = point_shift(fine.shape.point[slot], direction);
          const Index beside = shift == 0 ? point_offset(coarse.layout, fine.shape.point[slot]) : 0;
          for_each_node(nodes.count, nodes.step, [=](int k, int i) {
            to[i] -= entry[i] * ((shift == 0 ? weight[k + beside] : (shift < 0 ? 1 : 0)) - weight[k]);
          });
        }
      }
    });
  }
};

/// Moves the slab solve's result from the upper weight to the lower.
struct CorrectWeights : HalvedPair {
  static constexpr const char* label = "kiln.weights";
  const double* change;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_run(strip, [&](const Run& run) {
      for (int field = 0; run.inside[2] && field < fine.fields(); ++field) {
        const double* from = change + fine.offset(field, run.fine[2]);
        const Index at = coarse.offset(field, run.coarse);
        for (int k = 0; k < run.coarse.count; ++k) {
          interpolation[0][at + k] += from[k * run.fine[2].step];
          interpolation[1][at + k] -= from[k * run.fine[2].step];
        }
      }
    });
  }
};

/// Where rows lose to sinks or to fixed nodes, the weights must fall short of one. This gives the right-hand
/// side of the slab solve for that shortfall: the sums of the rows.
struct SumRows : HalvedPair {
  static constexpr const char* label = "kiln.weights";
  double* result;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_run(strip, [&](const Run& run) {
      const Strip& nodes = run.fine[2];
      const FixedWalls::Range free = fine.fixed.free_part(fine.layout, 0, nodes);
      const double* row = fine.matrix + fine.layout.offset(nodes.at);
      for (int k = 0, i = 0; run.inside[2] && k < nodes.count; ++k, i += nodes.step) {
        double sum = 0;
        for (int slot = 0; slot < fine.shape.points; ++slot)
          sum += has_bit(fine.slots, slot) ? row[fine.shape.plane(0, 0, slot) + i] : 0;
        result[fine.offset(0, nodes) + i] = free.holds(k) && sum > 64 * epsilon * abs(row[i]) ? sum : 0;
      }
    });
  }
};

/// Takes that shortfall off both weights.
struct ShrinkWeights : HalvedPair {
  static constexpr const char* label = "kiln.weights";
  const double* shortfall;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_run(strip, [&](const Run& run) {
      const double* from = shortfall + fine.offset(0, run.fine[2]);
      for (int k = 0; run.inside[2] && k < run.coarse.count; ++k) {
        const double kept = min(max(1 - from[k * run.fine[2].step], 0), 1);
        for (double* weights : interpolation) weights[coarse.offset(0, run.coarse) + k] *= kept;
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
    const double* weight = side == 1 ? nullptr : towards(restriction, row, run, side);
    for (int slot = 0; slot < fine.shape.points_of(row, column); ++slot) {
      const int point = fine.shape.point[slot];
      if (!has_bit(fine.slots, slot)) continue;
      double entry[strip_width];
      const double* from = fine.matrix + fine.shape.plane(row, column, slot) + fine.layout.offset(nodes.at);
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
        const Index at = coarse.offset(column, run.coarse) + point_offset(coarse.layout, across) +
                         cell * coarse.layout.stride[direction];
        add(cell, interpolation[0] + at);
        add(cell + 1, interpolation[1] + at);
      } else {
        add(reach < 0 ? -1 : imin(reach, 1), nullptr);
      }
    }
  }
};

/// Coarse b = R values.
struct RestrictHalved : HalvedPair {
  static constexpr const char* label = "kiln.restrict";
  const double* values;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int field = 0; field < fine.fields(); ++field) {
      double sums[strip_width];
      for_each_run(strip, [&](const Run& run) {
        double* to = sums + run.first;
        const double* same = values + fine.offset(field, run.fine[1]);
        for_each_node(run.coarse.count, run.fine[1].step, [&](int k, int i) { to[k] = same[i]; });
        for (int side = 0; side < 3; side += 2) {
          if (!run.inside[side]) continue;
          const double* weight = towards(restriction, field, run, side);
          const double* from = values + fine.offset(field, run.fine[side]);
          for_each_node(run.coarse.count, run.fine[side].step,
                        [&](int k, int i) { to[k] += weight[k * strip.step] * from[i]; });
        }
      });
      fill_outside(coarse.fixed.free_part(coarse.layout, field, strip), strip.count, sums, 0.0);
      double* b = coarse.b + coarse.offset(field, strip);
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
        const Index at = coarse.offset(field, run.coarse);
        const double* from = coarse.x + at;
        double* same = fine.x + fine.offset(field, run.fine[1]);
        for_each_node(run.coarse.count, run.fine[1].step,
                      [&](int k, int i) { same[i] += from[k * strip.step]; });
        if (!run.inside[2]) continue;
        double* above = fine.x + fine.offset(field, run.fine[2]);
        for_each_node(run.coarse.count, run.fine[2].step, [&](int k, int i) {
          const int c = k * strip.step;
          above[i] += interpolation[0][at + c] * from[c] + interpolation[1][at + c] * from[c + run.next];
        });
      }
    });
  }
};

}  // namespace kiln::detail
