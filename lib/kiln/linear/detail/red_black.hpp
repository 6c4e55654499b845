#pragma once

#include "kiln/linear/detail/blocks.hpp"
#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// One colour of a red-black sweep: x += omega D^-1 (b - A x), where D is a node's block of all fields.
/// Both colours are computed and one is kept, which is cheaper than a loop of stride two.
struct RedBlack {
  static constexpr const char* label = "kiln.red_black";
  System<float> system;
  const float* inverse;  ///< of D, for systems only
  int colour;
  float omega;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const int parity = (strip.at[0] + strip.at[1] + strip.at[2] + colour) % 2;
    if (strip.count == 1 && parity == 1) return;
    if (system.fields() == 1) {
      alignas(64) float change[strip_width];
      const float* b = system.b + system.offset(0, strip);
      float* to = change;
      multiply_block(system, 0, 0, strip, system.x, [=](int k, float product, float centre) {
        to[k] = (b[k] - product) / (centre != 0 ? centre : HUGE_VALF);
      });
      apply(0, strip, parity, change);
    } else {
      relax_blocks(strip, parity);
    }
  }

 private:
  KOKKOS_INLINE_FUNCTION void apply(int field, const Strip& strip, int parity, const float* change) const {
    float* x = system.x + system.offset(field, strip);
    const float factor = omega;
    const int count = strip.count;
    KILN_SIMD
    for (int k = 0; k < count; ++k) x[k] += ((k & 1) == parity ? factor : 0) * change[k];
  }

  KILN_NOINLINE KOKKOS_FUNCTION void relax_blocks(const Strip& strip, int parity) const {
    alignas(64) float defect[max_fields][strip_width];
    alignas(64) float change[strip_width];
    for (int field = 0; field < system.fields(); ++field) take_defect(system, field, strip, defect[field]);
    for (int row = 0; row < system.fields(); ++row) {
      for (int k = 0; k < strip.count; ++k) change[k] = 0;
      for (int column = 0; column < system.fields(); ++column) {
        const float* entry =
            inverse + system.shape.plane(row, column, 0) + system.shape.read_offset(strip.at);
        for (int k = 0; k < strip.count; ++k) change[k] += entry[k] * defect[column][k];
      }
      apply(row, strip, parity, change);
    }
  }
};

/// Inverts each node's block, for RedBlack. Runs on the stored boxes.
struct InvertBlocks {
  static constexpr const char* label = "kiln.invert";
  static constexpr int lanes = KILN_GPU ? 1 : 16;
  System<float> system;
  float* inverse;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const StencilShape& shape = system.shape;
    const int m = system.fields();
    for (int first = 0; first < strip.count; first += lanes) {
      const int count = lesser(lanes, strip.count - first);
      const Index at = shape.write_offset(strip.at) + first;
      Blocks<max_fields, lanes> blocks;
      for (int row = 0; row < m; ++row) {
        for (int column = 0; column < m; ++column) {
          double* centre = blocks.entry[row][column];
          for (int k = 0; k < lanes; ++k) centre[k] = 0;
          for (int slot = 0; slot < shape.points_of(row, column); ++slot) {
            const float* from = system.matrix + shape.plane(row, column, slot) + at;
            for (int k = 0; k < count; ++k) centre[k] += slot == 0 ? from[k] : -from[k];
          }
        }
        for (int k = 0; k < lanes; ++k) blocks.negligible[row][k] = 1e-7 * abs(blocks.entry[row][row][k]);
      }
      blocks.invert(m);
      for (int row = 0; row < m; ++row) {
        for (int column = 0; column < m; ++column) {
          float* to = inverse + shape.plane(row, column, 0) + at;
          for (int k = 0; k < count; ++k) to[k] = static_cast<float>(blocks.entry[row][column][k]);
        }
      }
    }
  }
};

}  // namespace kiln::detail
