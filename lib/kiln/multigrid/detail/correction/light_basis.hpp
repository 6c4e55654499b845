#pragma once
// Interpolation from the matrix, as in black-box multigrid (Dendy, J. Comput. Phys. 48, 1982).

#include "kiln/multigrid/detail/correction/light_pair.hpp"

namespace kiln::detail {

/// The set-up kernels take so many coarse nodes at a time, which keeps their scratch in the first-level
/// cache.
constexpr int piece_width = KILN_GPU ? 1 : 80;

/// Finds the basis function of each coarse node. At a dropped node, the stencil is summed along the
/// directions in which the node is kept, and what is left is solved for the node:
///
///   phi = sum of (coupling * phi of the neighbour) / (sum of the couplings + sink).
///
/// So the function follows the flux through a jump. It is zero at nodes that are fixed or have no equation.
struct FindBasis : LightPair {
  static constexpr const char* label = "kiln.basis";
  /// Takes the matrix by columns. Advection makes the rows sum to zero, and nonlinear diffusion the columns.
  bool by_columns;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_piece(strip, piece_width, [&](const Strip& piece) {
      for (int field = 0; field < fine.fields(); ++field) {
        alignas(row_alignment) Lanes basis[point_count];
        alignas(row_alignment) Lanes least;
        for_each_shift(piece, [&](const Shift& shift) { find(field, piece, shift, basis, least); });
      }
    });
  }

 private:
  using Lanes = float[piece_width];

  // One field's equation at some fine nodes, summed along the directions in which they are kept.
  struct Collapsed {
    alignas(row_alignment) Lanes coupling[point_count];
    alignas(row_alignment) Lanes size;      ///< the sum of all couplings in size, before they were summed
    alignas(row_alignment) Lanes sink;      ///< what the node loses for good
    alignas(row_alignment) Lanes exchange;  ///< what it loses to other fields, and gets back from them
    unsigned points = 0;                    ///< bit p: coupling[p] is set
  };

  // Stands in where nothing conducts, which makes the interpolation linear there.
  static constexpr float least_coupling = 1e-30F;
  // Around a node without an equation. A smaller function would have a centre entry that is lost in rounding.
  static constexpr float least_weight = 1e-3F;
  // A dropped direction takes all of a sink unless it has less than one in so many of the couplings.
  static constexpr float sink_bearers = 4;
  // Of the couplings: a sink that is found as a difference is rounding up to here.
  static constexpr float rounding = 1e-6F;

  KILN_NOINLINE KOKKOS_FUNCTION void find(int field, const Strip& piece, const Shift& shift, Lanes* basis,
                                          float* least) const {
    const FineNodes nodes(*this, piece, shift);
    const int count = piece.count;
    Collapsed row;
    collapse(field, nodes, shift, count, row);
    if (fine.fields() > 1) separate_exchange(field, nodes, count, row);

    // A row that couples to nothing needs no coarse grid, and is as good as no equation.
    for_whole_vectors(count,
                      [&](int k) { row.sink[k] = row.size[k] + row.exchange[k] > 0 ? row.sink[k] : 0; });

    float* phi = basis[shift.point()];
    if (shift.point() == centre_point) {
      for_whole_vectors(count, [&](int k) {
        phi[k] = 1;
        least[k] = row.size[k] + row.exchange[k] > 0 ? 0 : least_weight;
      });
    } else {
      solve(nodes, shift, count, row, basis);
    }
    keep_unknowns(field, nodes, piece, shift, phi);

    // A node without an equation passes the function on to its neighbours, but takes no correction itself.
    float* to = weight_row(field, shift, cells.offset(piece.at), count);
    prefetch(to + cells.stride[1], count);
    for_each_lane(piece.count, [&](int k) {
      const float value = phi[k];
      to[k] = row.size[k] + row.exchange[k] > 0 && value > least[k] ? value : 0;
    });
  }

  KOKKOS_INLINE_FUNCTION void collapse(int field, const FineNodes& nodes, const Shift& shift, int count,
                                       Collapsed& row) const {
    alignas(row_alignment) Lanes buffers[2];
    const float* sum = nodes.entries(field, field, 0, buffers[0]);
    for_whole_vectors(count, [&](int k) {
      row.sink[k] = sum[k];
      row.size[k] = row.exchange[k] = 0;
    });
    for (int slot = 1; slot < fine.shape.points; ++slot) {
      const float* entry = nodes.entries(field, field, slot, buffers[0]);
      if (by_columns) {
        const float* column = nodes.transposed(field, slot, buffers[1]);
        for_whole_vectors(count, [&](int k) { row.sink[k] += column[k] - entry[k]; });
        entry = column;
      }
      for_whole_vectors(count, [&](int k) { row.size[k] += abs(entry[k]); });
      Shift target = Shift::of(fine.shape.point[slot]);
      for (int d = 0; d < 3; ++d) target.along[d] *= shift[d] * shift[d];
      if (target.point() == centre_point) continue;
      float* to = row.coupling[target.point()];
      const bool adds = has_bit(row.points, target.point());
      for_whole_vectors(count, [&](int k) { to[k] = (adds ? to[k] : 0) - entry[k]; });
      row.points |= 1U << target.point();
    }
    const float noise = by_columns ? rounding : 0;
    for_whole_vectors(count,
                      [&](int k) { row.sink[k] = row.sink[k] > noise * row.size[k] ? row.sink[k] : 0; });
  }

  // What is left of a sink when the other fields follow: the Schur complement of the row sums, field by
  // field.
  KILN_NOINLINE KOKKOS_FUNCTION void separate_exchange(int field, const FineNodes& nodes, int count,
                                                       Collapsed& row) const {
    alignas(row_alignment) Lanes buffers[3];
    for (int other = 0; other < fine.fields(); ++other) {
      if (other == field) continue;
      const float* gives = nodes.entries(other, field, 0, buffers[0]);
      const float* gets = nodes.entries(field, other, 0, buffers[1]);
      const float* loses = nodes.entries(other, other, 0, buffers[2]);
      for_whole_vectors(count, [&](int k) {
        const float back = gets[k] * (gives[k] / loses[k]);
        const float sink = row.sink[k];
        const float part = loses[k] > 0 && back > 0 ? (back < (1 - rounding) * sink ? back : sink) : 0;
        row.sink[k] = sink - part;
        row.exchange[k] += part;
      });
    }
  }

  // An exchange ties the node to a field that is smooth, so it counts like a coupling to each side.
  KOKKOS_INLINE_FUNCTION void solve(const FineNodes& nodes, const Shift& shift, int count,
                                    const Collapsed& row, Lanes* basis) const {
    float* phi = basis[shift.point()];
    alignas(row_alignment) Lanes total;
    for_whole_vectors(count, [&](int k) {
      phi[k] = 0;
      total[k] = 0;
    });
    for (int point = 0; point < point_count; ++point) {
      if (!has_bit(row.points, point)) continue;
      const Shift step = Shift::of(point);
      const int d = step[0] != 0 ? 0 : (step[1] != 0 ? 1 : 2);
      const bool straight = abs(step[0]) + abs(step[1]) + abs(step[2]) == 1;
      const bool inwards = step[0] * shift[0] <= 0 && step[1] * shift[1] <= 0 && step[2] * shift[2] <= 0;
      const int evenly = straight ? lanes_with_neighbour(nodes, d, step[d], count) : 0;
      const float* coupling = row.coupling[point];
      const float* neighbour = inwards ? basis[shift.point() + point - centre_point] : row.size;
      const float counts = inwards ? 1 : 0;
      for_whole_vectors(count, [&](int k) {
        const float extra = 0.5F * row.exchange[k] + least_coupling;
        const float weight = (coupling[k] > 0 ? coupling[k] : 0) + (k < evenly ? extra : 0);
        total[k] += weight;
        phi[k] += weight * (counts * neighbour[k]);
      });
    }
    // The couplings that were summed away bear their part of the sink. Otherwise the least sink would take
    // the function to zero in a thin channel across the dropped direction.
    for_whole_vectors(count, [&](int k) {
      const float size = row.size[k] + row.exchange[k];
      const float part = size > sink_bearers * total[k] ? sink_bearers * total[k] / size : 1;
      phi[k] /= total[k] > 0 ? total[k] + part * row.sink[k] : 1;
    });
  }

  // The leading lanes whose nodes have a neighbour. Only an upper wall can be dropped, and so lack one.
  KOKKOS_INLINE_FUNCTION int lanes_with_neighbour(const FineNodes& nodes, int d, int side, int count) const {
    const int last = along[d].fine_nodes - 1;
    if (side < 0 || along[d].periodic) return count;
    return d == 0 ? nodes.lanes_before(last) : (nodes.node(d) < last ? count : 0);
  }

  // Zeroes the function at nodes that are kept for another coarse node, that a wall fixes, or that do not
  // exist.
  KOKKOS_INLINE_FUNCTION void keep_unknowns(int field, const FineNodes& nodes, const Strip& piece,
                                            const Shift& shift, float* phi) const {
    const Box free = fine.fixed.free_box(fine.layout, field);
    FixedWalls::Range range{0, piece.count};
    if (!along[0].periodic)
      range = {nodes.lanes_before(free.begin[0]), nodes.lanes_before(free.begin[0] + free.count[0])};
    for (int d = 1; d < 3; ++d) {
      const int node = along[d].wrapped(nodes.node(d));
      if (node < free.begin[d] || node >= free.begin[d] + free.count[d]) range = {0, 0};
    }
    for_whole_vectors(piece.count, [&](int k) { phi[k] = k >= range.first && k < range.last ? phi[k] : 0; });
    if (shift[0] == 0 || along[0].kind != AxisSelection::Kind::listed) return;
    for (int k = 0; k < piece.count; ++k) phi[k] = along[0].drops(nodes.node(0, k)) ? phi[k] : 0;
  }
};

}  // namespace kiln::detail
