#pragma once
// The transfers of the light hierarchy: the interpolation P and its transpose.
//
// A star's red-black sweep leaves no defect on the black nodes, and the first half-sweep on the way up sets
// them anew. With `red_only` the kernels leave them out, which halves their work.

#include "kiln/multigrid/detail/correction/light_nodes.hpp"

namespace kiln::detail {

/// Stores b - A x at the red nodes. Runs on pairs.
struct RedDefect {
  static constexpr const char* label = "kiln.defect";
  System<float> system;
  ArrayView<float> result;

  template <class Launcher>
  void for_threads(Launcher& launch) const {
    const bool is_lone = with_star_rows(system, [&](auto rows) {
      launch(NodeDefect<decltype(rows)>{rows, system, result, 1, true});
    });
    if (!is_lone) launch.as_it_is(*this);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& pairs) const {
    const Strip nodes = half_of(pairs, (pairs.at[1] + pairs.at[2]) & 1);
    for (int field = 0; field < system.fields(); ++field) {
      const Index at = system.offset(field, nodes);
      prefetch(result.row(at + 2 * system.layout.stride[1], 0), nodes.count);
      take_defect(system, field, nodes, result.row(at, nodes.count));
    }
  }
};

/// result = one column of blocks of A, times x. Runs on pairs.
struct ColumnProduct {
  static constexpr const char* label = "kiln.column";
  System<float> system;
  int column;
  ArrayView<float> result;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& pairs) const {
    for (int part = 0; part < 2 * system.fields(); ++part) {
      const Strip nodes = half_of(pairs, part % 2);
      const FreeLanes free(system, part / 2, nodes);
      float* to = result.row(system.offset(part / 2, nodes), nodes.count);
      multiply_block(system, part / 2, column, nodes, system.x,
                     [=](int k, float product, float) { to[k] = free.holds(k) ? product : 0; });
    }
  }
};

/// result = P^T values. Runs on the coarse nodes.
struct LightRestrict : LightPair {
  static constexpr const char* label = "kiln.restrict";
  ArrayView<float> values;
  ArrayView<float> result;
  Index result_pitch;  ///< from one field to the next
  bool red_only;

  template <class Launcher>
  void for_threads(Launcher& launch) const {
    launch(NodeLightRestrict{{*this, &AxisSelection::fine_nodes_kept},
                             fine.layout,
                             coarse.layout,
                             values,
                             result,
                             result_pitch,
                             fine.fields(),
                             red_only});
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_piece(strip, strip_width, [&](const Strip& piece) {
      for (int field = 0; field < fine.fields(); ++field) restrict_piece(field, piece);
    });
  }

 private:
  KOKKOS_INLINE_FUNCTION void restrict_piece(int field, const Strip& piece) const {
    const int count = piece.count;
    const Index at = cells.offset(piece.at);
    alignas(row_alignment) float sum[padded(strip_width)];
    alignas(row_alignment) float buffer[padded(strip_width)];
    for_whole_vectors(count, [&](int k) { sum[k] = 0; });
    for_each_shift(piece, [&](const Shift& shift) {
      const FineNodes nodes(*this, piece, shift);
      if (red_only && !is_red(nodes.node(0), nodes.node(1), nodes.node(2))) return;
      const float* phi = weight_row(field, shift, at, count);
      prefetch(phi + cells.stride[1], count);
      const float* from = nodes.read(values, field * fine.layout.pitch, 0, buffer);
      for_whole_vectors(count, [&](int k) { sum[k] += phi[k] * from[k]; });
    });
    store(result.from(field * result_pitch), piece, sum);
  }
};

/// Fine x += P (coarse x). Runs on pairs.
struct LightInterpolate : LightPair {
  static constexpr const char* label = "kiln.prolong";
  using Mode = Interpolation;
  Mode mode;

  template <class Launcher>
  void for_threads(Launcher& launch) const {
    launch(NodeLightInterpolate{
        {*this, &AxisSelection::coarse_nodes_below}, coarse.layout, fine, coarse.x, fine.x, mode});
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& pairs) const {
    for (int field = 0; field < fine.fields(); ++field) {
      if (along[0].kind != AxisSelection::Kind::listed) {
        interpolate_halves(field, pairs);
        continue;
      }
      const int end = imin(2 * (pairs.at[0] + pairs.count), fine.layout.end(0));
      for (int first = 2 * pairs.at[0]; first < end; first += strip_width) {
        interpolate_listed(field, {{first, pairs.at[1], pairs.at[2]}, imin(strip_width, end - first), 1});
      }
    }
  }

 private:
  using Lanes = float[padded(strip_width) + 2];

  KOKKOS_INLINE_FUNCTION void interpolate_halves(int field, const Strip& pairs) const {
    const bool halved = along[0].coarsens();
    for (int parity = 0; parity < 2; ++parity) {
      const Strip nodes = half_of(pairs, parity);
      if (mode == Mode::add_red_only && !is_red(parity, pairs.at[1], pairs.at[2])) continue;
      const FreeLanes free(fine, field, nodes);
      if (free.none()) continue;
      alignas(row_alignment) Lanes sum;
      sum_basis(field, halved ? pairs : nodes, halved && parity == 1, sum);
      float* x = fine.x.row(fine.offset(field, nodes), nodes.count);
      const Mode how = mode;
      KILN_SIMD
      for (int k = 0; k < nodes.count; ++k) x[k] = free.holds(k) ? interpolated(how, x[k], sum[k]) : x[k];
    }
  }

  KILN_NOINLINE KOKKOS_FUNCTION void interpolate_listed(int field, const Strip& nodes) const {
    const int first = along[0].coarse_below(nodes.at[0]);
    const Strip lower{{first, nodes.at[1], nodes.at[2]},
                      along[0].coarse_below(nodes.at[0] + nodes.count - 1) - first + 1,
                      1};
    alignas(row_alignment) Lanes sums[2];
    for (int between = 0; between < 2; ++between) sum_basis(field, lower, between == 1, sums[between]);
    const Index row = field * fine.layout.pitch + fine.layout.offset({0, nodes.at[1], nodes.at[2]});
    for (int node = nodes.at[0]; node < nodes.at[0] + nodes.count; ++node) {
      const int below = along[0].coarse_nodes_below[node];
      float& x = fine.x[row + fine.layout.offset(0, node)];
      x = interpolated(mode, x, sums[node - along[0].fine_nodes_kept[below]][below - first]);
    }
  }

  // The interpolation in a fine row, at some coarse nodes of the first direction, or just above them.
  KOKKOS_INLINE_FUNCTION void sum_basis(int field, const Strip& row, bool between, float* sum) const {
    const int count = padded(row.count);
    const int y = along[1].coarse_below(row.at[1]);
    const int z = along[2].coarse_below(row.at[2]);
    const int past_y = row.at[1] - along[1].fine_of(y);
    const int past_z = row.at[2] - along[2].fine_of(z);
    for_whole_vectors(count, [&](int k) { sum[k] = 0; });
    for (int c = 0; c <= past_z; ++c) {
      for (int b = 0; b <= past_y; ++b) {
        const Strip nodes{{row.at[0], y + b, z + c}, count + (between ? 1 : 0), row.step};
        alignas(row_alignment) Lanes buffer;
        const float* values = coarse_values(field, nodes, buffer);
        for (int a = 0; a <= (between ? 1 : 0); ++a) {
          const Shift shift{{(between ? 1 : 0) - 2 * a, past_y - 2 * b, past_z - 2 * c}};
          const float* phi = weight_row(field, shift, cells.offset(nodes.at) + a, count);
          prefetch(phi + cells.stride[1], count);
          for_whole_vectors(count, [&](int k) { sum[k] += phi[k] * values[k + a]; });
        }
      }
    }
  }

  KOKKOS_INLINE_FUNCTION const float* coarse_values(int field, const Strip& nodes, float* buffer) const {
    if (mode == Mode::set_to_sums) {
      for (int k = 0; k < nodes.count; ++k) buffer[k] = 1;
      return buffer;
    }
    if (nodes.step == 2) return coarse.x.row(coarse.offset(field, nodes), nodes.count);
    load_split(coarse.layout, coarse.x.from(field * coarse.layout.pitch), nodes,
               [=](int k, float value) { buffer[k] = value; });
    return buffer;
  }
};

}  // namespace kiln::detail
