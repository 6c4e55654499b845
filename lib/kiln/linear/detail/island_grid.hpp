#pragma once
// What the kernels of Islands share. They run on strips of nodes, for one field.

#include <cstdint>

#include "kiln/linear/detail/star_defects.hpp"

namespace kiln::detail {

/// A label that is not negative is the place of another node of the same island, and leads to its root.
/// Island number n has the label -2 - n.
constexpr int no_island = -1;
KOKKOS_INLINE_FUNCTION constexpr int island_label(int number) { return -2 - number; }
KOKKOS_INLINE_FUNCTION constexpr int island_number(int label) { return -2 - label; }

struct IslandGrid {
  System<float> system;
  Layout plain;  ///< of the labels and links
  int field;
  /// By direction and cell: turns a coupling into a diffusivity, but for a factor that varies slowly.
  ArrayView<const float> squared_width[3];
  ArrayView<int>
      labels;  ///< by place: a count from the start of the array. Place 0 stands for the value walls
  ArrayView<unsigned char> links;  ///< by place. Bit 2 d + side: the coupling to that neighbour is strong

  KOKKOS_INLINE_FUNCTION int place(const Strip& strip) const {
    return static_cast<int>(field * plain.pitch + plain.origin + plain.offset(strip.at));
  }
  /// A label that other threads may be changing.
  KOKKOS_INLINE_FUNCTION volatile int& shared_label(int at) const { return labels[at]; }
  KOKKOS_INLINE_FUNCTION FixedWalls::Range free(const Strip& strip) const {
    return system.fixed.free_part(plain, field, strip);
  }
  /// Copies a strip of this field of a vector, or of its own block's slot, into the order of the nodes.
  KOKKOS_INLINE_FUNCTION void load(const ArrayView<float>& vector, const Strip& strip, float* values) const {
    load_split(system.layout, vector.from(field * system.layout.pitch), strip,
               [=](int k, float value) { values[k] = value; });
  }
  KOKKOS_INLINE_FUNCTION void load_slot(int slot, const Strip& strip, float* values) const {
    load_split(system.layout, system.matrix.from(system.shape.plane(field, field, slot)), strip,
               [=](int k, float value) { values[k] = value; });
  }
  /// Sets node k of a strip of x to value(k). While the islands are being found, x is scratch space.
  template <class Value>
  KOKKOS_INLINE_FUNCTION void store_x(const Strip& strip, const Value& value) const {
    store_split(system.layout, system.x.from(field * system.layout.pitch), strip, value);
  }
  KOKKOS_INLINE_FUNCTION float& x_at(const Strip& node) const { return system.x[system.offset(field, node)]; }
  /// The couplings towards the neighbours on one side, as positive numbers; the larger if the two ways
  /// differ.
  KOKKOS_INLINE_FUNCTION void load_couplings(int d, int side, const Strip& strip, float* values) const {
    const Strip lower = strip.moved(d, side - 1);
    load_slot(2 * d + 2, lower, values);
    for (int k = 0; k < strip.count; ++k) values[k] = -values[k];
    if (system.shape.pattern.symmetric) return;
    alignas(row_alignment) float back[strip_width];
    load_slot(2 * d + 1, lower.moved(d, 1), back);
    for (int k = 0; k < strip.count; ++k) values[k] = -back[k] > values[k] ? -back[k] : values[k];
  }
  KOKKOS_INLINE_FUNCTION void load_diffusivities(int d, int side, const Strip& strip, float* values) const {
    load_couplings(d, side, strip, values);
    const float* factor = squared_width[d].row(strip.at[d] + side - 1, d == 0 ? strip.count : 1);
    for (int k = 0; d == 0 && k < strip.count; ++k) values[k] *= factor[k];
    for (int k = 0; d > 0 && k < strip.count; ++k) values[k] *= factor[0];
  }
  /// Once the labels are final. Every node of an island has a link, and the others' links are then cleared.
  KOKKOS_INLINE_FUNCTION bool has_island(const Strip& strip) const {
    const unsigned char* own = links.row(place(strip), strip.count);
    unsigned char any = 0;
    for (int k = 0; k < strip.count; ++k) any |= own[k];
    return any != 0;
  }
};

}  // namespace kiln::detail
