#pragma once
// The first step in finding islands: which couplings are strong.

#include "kiln/linear/detail/island_grid.hpp"

namespace kiln::detail {

/// A coupling is weak below this part of the strongest at either of its nodes. The cycle copes with less
/// contrast.
constexpr float weak_coupling = 0.02F;

/// Sets x to each node's largest diffusivity. Counts the nodes that have a weak coupling too, and no sink
/// that would hold them.
struct FindStrength : IslandGrid {
  static constexpr const char* label = "kiln.strength";
  enum Slot { weak_nodes };

  KOKKOS_INLINE_FUNCTION void operator()(const Strip strip, Reduction& totals) const {
    alignas(row_alignment) float most[strip_width];
    alignas(row_alignment) float least[strip_width];
    alignas(row_alignment) float values[strip_width];
    const int count = strip.count;
    for (int k = 0; k < count; ++k) {
      most[k] = 0;
      least[k] = 1e30F;
    }
    for (int face = 0; face < 2 * plain.dim; ++face) {
      load_diffusivities(face / 2, face % 2, strip, values);
      KILN_SIMD
      for (int k = 0; k < count; ++k) {
        most[k] = values[k] > most[k] ? values[k] : most[k];
        least[k] = values[k] > 0 && values[k] < least[k] ? values[k] : least[k];
      }
    }
    fill_outside(free(strip), count, most, 0.0F);
    store_x(strip, [&](int k) { return most[k]; });

    load_slot(0, strip, values);
    // In a system a row sum may be an exchange between fields that float together.
    const float sink_counts = system.fields() == 1 ? squared_width[0][strip.at[0]] : 0;
    int weak = 0;
    for (int k = 0; k < count; ++k) {
      weak += least[k] < weak_coupling * most[k] && sink_counts * values[k] < weak_coupling * most[k] ? 1 : 0;
    }
    totals.sum[weak_nodes] += weak;
  }
};

/// Sets the links, and labels each node with the first of its run of linked nodes in the strip.
struct FindLinks : IslandGrid {
  static constexpr const char* label = "kiln.links";
  float weak;  ///< `weak_coupling`, or 0

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    alignas(row_alignment) float own[strip_width];
    alignas(row_alignment) float other[strip_width];
    alignas(row_alignment) float values[strip_width];
    alignas(row_alignment) int bits[strip_width];
    const int count = strip.count;
    load(system.x, strip, own);
    for (int k = 0; k < count; ++k) bits[k] = 0;
    for (int face = 0; face < 2 * plain.dim; ++face) {
      load_diffusivities(face / 2, face % 2, strip, values);
      load(system.x, strip.moved(face / 2, 2 * (face % 2) - 1), other);
      KILN_SIMD
      for (int k = 0; k < count; ++k) {
        bits[k] |= values[k] > weak * (own[k] > other[k] ? own[k] : other[k]) ? 1 << face : 0;
      }
    }
    const FixedWalls::Range range = free(strip);
    const int first = place(strip);
    unsigned char* to = links.row(first, count);
    for (int k = 0; k < count; ++k) to[k] = static_cast<unsigned char>(range.holds(k) ? bits[k] : 0);
    int* parent = labels.row(first, count);
    for (int k = 0, root = first; k < count; ++k) {
      root = (bits[k] & 1) != 0 ? root : first + k;
      parent[k] = root;
    }
    if (strip.at[0] == plain.first(0)) labels[0] = 0;
  }
};

}  // namespace kiln::detail
