#pragma once

#include "kiln/core/detail/arena.hpp"
#include "kiln/core/math.hpp"

namespace kiln::detail {

/// Nodes begin, begin + step, ... in each direction.
struct Box {
  int begin[3] = {0, 0, 0};
  int count[3] = {1, 1, 1};
  int step[3] = {1, 1, 1};

  Index size() const { return Index{count[0]} * count[1] * count[2]; }
  /// This box with another range in one direction.
  Box with(int direction, int first, int number, int stride = 1) const {
    Box box = *this;
    box.begin[direction] = first;
    box.count[direction] = number;
    box.step[direction] = stride;
    return box;
  }
};

/// What one call of a kernel works on: `count` nodes from `at`, `step` apart in the first direction.
struct Strip {
  int at[3];
  int count;
  int step;

  KOKKOS_INLINE_FUNCTION Strip moved(int direction, int by) const {
    Strip strip = *this;
    strip.at[direction] += by;
    return strip;
  }
};

/// The even (0) or odd nodes of a strip whose first index counts pairs of nodes.
KOKKOS_INLINE_FUNCTION Strip half_of(const Strip& pairs, int parity) {
  return {{2 * pairs.at[0] + parity, pairs.at[1], pairs.at[2]}, pairs.count, 2};
}

/// How this rank's nodes lie in memory. One layer of ghosts surrounds them: copies across a periodic wall,
/// and zeros beyond any other. The fields of a system follow each other, `pitch` apart.
struct Layout {
  int dim = 0;
  int nodes[3] = {1, 1, 1};
  bool periodic[3] = {};
  Index stride[3] = {};  ///< zero beyond `dim`
  Index origin = 0;      ///< of node (0, 0, 0)
  Index pitch = 0;
  /// If not zero, the layout is split: a row holds its even nodes, and this far in its odd ones. Each colour
  /// of a red-black sweep then lies in one piece.
  int half = 0;

  Layout() = default;
  Layout(int dimension, const int (&counts)[3], const bool (&wraps)[3]) : dim(dimension) {
    // Rows start on a cache line, unless they are so short that padding would cost more than it gains.
    const int line = counts[0] >= 128 ? 16 : 1;
    Index size = 1;
    for (int d = 0; d < dim; ++d) {
      nodes[d] = counts[d];
      periodic[d] = wraps[d];
      stride[d] = size;
      origin += d == 0 ? line : size;
      size *= d == 0 ? (counts[d] + 2 + line - 1) / line * line : counts[d] + 2;
    }
    pitch = size + line;
  }

  /// The same nodes with split rows.
  Layout split() const {
    Layout layout = *this;
    layout.half = whole_vectors(nodes[0] / 2 + 2);
    layout.origin = 16;
    Index size = Index{2} * layout.half;
    for (int d = 1; d < dim; ++d) {
      layout.stride[d] = size;
      layout.origin += size;
      size *= nodes[d] + 2;
    }
    layout.pitch = size + 32;
    return layout;
  }
  /// Half rows are padded to whole vectors of floats, so that their loops have no remainder.
  int whole_vectors(int count) const {
    const int lanes = KILN_GPU || nodes[0] < 32 ? 1 : (nodes[0] < 128 ? 8 : 16);
    return (count + lanes - 1) / lanes * lanes;
  }

  KOKKOS_INLINE_FUNCTION Index offset(int direction, int node) const {
    return direction == 0 && half != 0 ? (node & 1) * half + (node >> 1) : node * stride[direction];
  }
  KOKKOS_INLINE_FUNCTION Index offset(const int (&at)[3]) const {
    return offset(0, at[0]) + offset(1, at[1]) + offset(2, at[2]);
  }
  /// Calls use(offset, count, step) for each part of a strip that is evenly spaced in memory.
  template <class Use>
  KOKKOS_INLINE_FUNCTION void for_each_run(const Strip& strip, const Use& use) const {
    for (int part = 0; part < (half == 0 ? 1 : 2); ++part) {
      use(offset(strip.moved(0, part).at), half == 0 ? strip.count : (strip.count + 1 - part) / 2,
          strip.step);
    }
  }
  /// The node's number with the first direction running fastest, for reports.
  KOKKOS_INLINE_FUNCTION Index number(const Strip& strip, int k) const {
    return strip.at[0] + k * strip.step + nodes[0] * (strip.at[1] + Index{nodes[1]} * strip.at[2]);
  }
  KOKKOS_INLINE_FUNCTION Box box() const { return {{0, 0, 0}, {nodes[0], nodes[1], nodes[2]}, {1, 1, 1}}; }
  bool has_halo() const { return periodic[0] || periodic[1] || periodic[2]; }

  /// Zeroed values for `fields` fields; the result points at the first field's first node.
  template <class T>
  T* take(Arena& arena, const char* name, Index fields) const {
    return arena.take<T>(name, pitch * fields, origin);
  }
};

/// The walls on which each field has a given value: bit 2 * direction for the lower, the next for the upper.
struct FixedWalls {
  unsigned char sides[max_fields] = {};

  /// The nodes [first, last) of a strip that no wall fixes.
  struct Range {
    int first, last;
    KOKKOS_INLINE_FUNCTION bool holds(int k) const { return k >= first && k < last; }
  };

  KOKKOS_INLINE_FUNCTION Range free_part(const Layout& layout, int field, const Strip& strip) const {
    const auto fixed = [&](int d, int node) {
      return (node == 0 && has_bit(sides[field], 2 * d)) ||
             (node == layout.nodes[d] - 1 && has_bit(sides[field], 2 * d + 1));
    };
    if (fixed(1, strip.at[1]) || fixed(2, strip.at[2])) return {0, 0};
    const int first = fixed(0, strip.at[0]) ? 1 : 0;
    const int last = strip.count - (fixed(0, strip.at[0] + (strip.count - 1) * strip.step) ? 1 : 0);
    return {first, greater(first, last)};
  }

  KOKKOS_INLINE_FUNCTION Box free_box(const Layout& layout, int field) const {
    Box box = layout.box();
    for (int d = 0; d < layout.dim; ++d) {
      box.begin[d] = has_bit(sides[field], 2 * d) ? 1 : 0;
      box.count[d] = greater(0, box.count[d] - box.begin[d] - (has_bit(sides[field], 2 * d + 1) ? 1 : 0));
    }
    return box;
  }
};

/// Sets the values of a strip outside `range`.
template <class T>
KOKKOS_INLINE_FUNCTION void fill_outside(FixedWalls::Range range, int count, T* values, T with) {
  for (int k = 0; k < range.first; ++k) values[k] = with;
  for (int k = range.last; k < count; ++k) values[k] = with;
}

}  // namespace kiln::detail
