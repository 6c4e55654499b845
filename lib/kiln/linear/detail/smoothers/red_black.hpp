#pragma once

#include "kiln/linear/detail/blocks.hpp"
#include "kiln/linear/detail/star_defects.hpp"

namespace kiln::detail {

/// Gauss-Seidel along a strip of one field, as the `use` of a product with x.
struct Relaxation {
  const float* b;
  float* x;
  float omega;
  FreeLanes free;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(int k, float product, float centre) const {
    // A node without an equation takes no correction, whatever the coarse grid has brought it. Nor does one
    // whose centre entry is too small to have a reciprocal.
    constexpr float least_centre = 1e-38F;
    const float relaxed = x[k] + omega / centre * (b[k] - product);
    const float next = abs(centre) < least_centre ? 0 : relaxed;
    x[k] = free.holds(k) ? next : x[k];
  }
};

/// The nodes of one colour in a strip of pairs. Colour 0 has those whose indices have an even sum.
KOKKOS_FORCEINLINE_FUNCTION Strip nodes_of_colour(const Strip& pairs, int colour) {
  return half_of(pairs, (pairs.at[1] + pairs.at[2] + colour) & 1);
}

/// RedBlack for NodeRows.
template <class Rows>
struct NodeRedBlack {
  static constexpr const char* label = "kiln.red_black";
  Rows rows;
  Unknowns unknowns;
  int colour;
  float omega;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Strip& pair) const {
    relax(nodes_of_colour(pair, colour));
  }
  KOKKOS_FORCEINLINE_FUNCTION void relax(const Strip& node) const {
    if (FreeLanes(unknowns, 0, node).none()) return;
    const Index at = rows.matrix.offset(node);
    rows.matrix.multiply(node, rows.x,
                         Relaxation{rows.b.row(at, 1), rows.x.row(at, 1), omega, FreeLanes(node)});
  }
};

/// One colour of a red-black sweep: x += omega D^-1 (b - A x), where D is a node's block of all fields.
/// Runs on pairs.
struct RedBlack {
  static constexpr const char* label = "kiln.red_black";
  System<float> system;
  ArrayView<const float> inverse;  ///< of D, for systems only
  int colour;
  float omega;
  /// In a wavefront each half-sweep fetches one of `shares` parts of the rows that are `ahead` in memory.
  Index ahead = 0;
  int share = 0, shares = 0;

  /// Calls `use` with the NodeRedBlack of a lone field, or else returns false.
  template <class Use>
  bool with_node_kernel(const Use& use) const {
    return with_node_rows(system, [&](auto rows) {
      use(NodeRedBlack<decltype(rows)>{rows, system, colour, omega});
    });
  }
  template <class Launcher>
  void for_threads(Launcher& launch) const {
    if (!with_node_kernel([&](const auto& kernel) { launch(kernel); })) launch.as_it_is(*this);
  }

  template <class Run>
  KOKKOS_FORCEINLINE_FUNCTION void prepare(const Run& run) const {
    const bool is_star = with_lone_star(system, [&](const auto star) KILN_INLINE_LAMBDA {
      const Box unknowns = FreeLanes::free_nodes(system, 0);
      run([&](const Strip& pairs) KILN_INLINE_LAMBDA {
        const Strip nodes = select(pairs);
        const FreeLanes free(unknowns, nodes);
        if (!free.none()) star.multiply(nodes, system.x, relaxation(star.offset(nodes), nodes.count, free));
      });
    });
    if (!is_star) run([&](const Strip& pairs) { relax_any(select(pairs)); });
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION Relaxation relaxation(Index offset, int count, const FreeLanes& free) const {
    return {system.b.row(offset, count), system.x.row(offset, count), omega, free};
  }

  KOKKOS_FORCEINLINE_FUNCTION Strip select(const Strip& pairs) const {
    if (shares > 0) fetch_ahead(pairs);
    return nodes_of_colour(pairs, colour);
  }

  KILN_NOINLINE KOKKOS_FUNCTION void relax_any(const Strip& nodes) const {
    if (system.fields() > 1) return relax_blocks(nodes);
    const FreeLanes free(system, 0, nodes);
    if (!free.none())
      multiply_block(system, 0, 0, nodes, system.x, relaxation(system.offset(0, nodes), nodes.count, free));
  }

  KOKKOS_FORCEINLINE_FUNCTION void fetch_ahead(const Strip& pairs) const {
    const Layout& layout = system.layout;
    const int count = pairs.count / (shares / 2);
    const Index at = layout.offset(half_of(pairs, share % 2).at) + ahead + share / 2 * count;
    for (int field = 0; field < system.fields(); ++field) {
      prefetch(system.x.row(field * layout.pitch + at + layout.stride[layout.dim - 1], 0), count);
      prefetch(system.b.row(field * layout.pitch + at, 0), count);
    }
    const int planes = system.shape.stored.pitch == layout.pitch ? system.shape.planes() : 0;
    for (int plane = 0; plane < planes; ++plane)
      prefetch(system.matrix.row(plane * layout.pitch + at, 0), count);
  }

  KILN_NOINLINE KOKKOS_FUNCTION void relax_blocks(const Strip& nodes) const {
    alignas(row_alignment) float defect[max_fields][strip_width];
    for (int field = 0; field < system.fields(); ++field) take_defect(system, field, nodes, defect[field]);
    for (int row = 0; row < system.fields(); ++row) {
      const auto at_once = [&](auto fields) { correct<decltype(fields)::value>(row, 0, nodes, defect); };
      if (with_few_fields(system.fields(), at_once)) continue;
      for (int column = 0; column < system.fields(); ++column) correct<1>(row, column, nodes, defect);
    }
  }

  // Adds to one field what so many columns of the inverse, from `first`, make of the defects.
  template <int Columns>
  KOKKOS_FORCEINLINE_FUNCTION void correct(int row, int first, const Strip& nodes,
                                           const float (*defect)[strip_width]) const {
    const int count = nodes.count;
    const float factor = omega;
    float* x = system.x.row(system.offset(row, nodes), count);
    const FreeLanes free(system, row, nodes);
    const Index pitch = system.shape.stored.pitch;
    const float* entry =
        inverse.row(system.shape.entries(row, first, 0, nodes), (Columns - 1) * pitch + count);
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) {
      float change = 0;
      KILN_UNROLL
      for (int n = 0; n < Columns; ++n) change += entry[n * pitch + k] * defect[first + n][k];
      x[k] += factor * (free.holds(k) ? change : 0);
    }
  }
};

/// Inverts each node's block, for RedBlack. Runs on the stored boxes.
struct InvertBlocks {
  static constexpr const char* label = "kiln.invert";
  static constexpr int lanes = KILN_GPU ? 1 : 16;
  System<float> system;
  ArrayView<float> inverse;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int part = 0; part < 2; ++part) {
      invert(system.shape.write_offset(strip.moved(0, part).at), (strip.count + 1 - part) / 2);
    }
  }

 private:
  // A pivot below this part of its diagonal entry is no more than the rounding of the stored floats.
  static constexpr double float_rounding = 1e-7;

  KOKKOS_INLINE_FUNCTION void invert(Index offset, int nodes) const {
    const StencilShape& shape = system.shape;
    const int m = system.fields();
    for (int first = 0; first < nodes; first += lanes) {
      const int count = imin(lanes, nodes - first);
      const Index at = offset + first;
      Blocks<max_fields, lanes> blocks;
      for (int row = 0; row < m; ++row) {
        for (int column = 0; column < m; ++column) {
          double* centre = blocks.entry[row][column];
          for (int k = 0; k < lanes; ++k) centre[k] = 0;
          for (int slot = 0; slot < shape.points_of(row, column); ++slot) {
            const float* from = system.matrix.row(shape.plane(row, column, slot) + at, count);
            for (int k = 0; k < count; ++k) centre[k] += slot == 0 ? from[k] : -from[k];
          }
        }
        for (int k = 0; k < lanes; ++k)
          blocks.negligible[row][k] = float_rounding * abs(blocks.entry[row][row][k]);
      }
      blocks.invert(m);
      for (int row = 0; row < m; ++row) {
        for (int column = 0; column < m; ++column) {
          float* to = inverse.row(shape.plane(row, column, 0) + at, count);
          for (int k = 0; k < count; ++k) to[k] = static_cast<float>(blocks.entry[row][column][k]);
        }
      }
    }
  }
};

}  // namespace kiln::detail
