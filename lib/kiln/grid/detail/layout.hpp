#pragma once

#include "kiln/core/detail/arena.hpp"
#include "kiln/grid/detail/box.hpp"

namespace kiln::detail {

/// The layers of ghosts beside a cut between ranks. A kernel asks fill_halo for as many as it reads.
constexpr int rank_ghosts = 3;

/// This rank's part of a grid. By default it is all.
struct Share {
  const Partition* partition = nullptr;  ///< on the host
  unsigned cut = 0;                      ///< bit d: several ranks lie along direction d
  bool idle = false;                     ///< this rank has no part
  int first[3] = {}, end[3] = {};        ///< its nodes, along the cut directions
  int widest[3] = {};                    ///< of any rank, which all make room for so that they have one plan
};

/// The part of a Layout that finds a node. It keeps a kernel small enough to be passed as an argument.
struct Strides {
  Index stride[3] = {};  ///< zero beyond the grid's directions
  Index pitch = 0;       ///< from one field to the next
  /// If not zero, the layout is split: a row holds its even nodes, and this far in its odd ones. Each colour
  /// of a red-black sweep then lies in one piece.
  int half = 0;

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
  /// Whether a few fields outgrow the second-level cache, so that kernels gain by fetching ahead.
  KOKKOS_INLINE_FUNCTION bool is_large() const { return pitch >= 1 << 16; }
};

/// How this rank's nodes lie in memory. One layer of ghosts surrounds them: copies across a periodic wall,
/// and zeros beyond any other. Beside a cut there are `rank_ghosts`. Offsets count from node (0, 0, 0) of the
/// whole grid, even where that lies outside the array. The fields of a system follow each other, `pitch`
/// apart.
struct Layout : Strides {
  int dim = 0;
  int nodes[3] = {1, 1, 1};
  bool periodic[3] = {};
  Index origin = 0;  ///< of node (0, 0, 0)
  Share share;

  Layout() = default;
  Layout(int dimension, const int (&counts)[3], const bool (&wraps)[3], const Share& part = {})
      : dim(dimension), share(part) {
    for (int d = 0; d < dim; ++d) {
      nodes[d] = counts[d];
      periodic[d] = wraps[d];
    }
    const int line = room(0) >= least_aligned_row ? line_floats : 1;
    stride[0] = 1;
    stack_rows((room(0) + line - 1) / line * line, imax(line, ghosts(0)), line);
  }

  /// The same nodes with split rows.
  Layout split() const {
    Layout layout = *this;
    // The two ghosts beyond walls are zero, and may share a place. The last rank along a cut row also runs
    // its padding.
    const int pairs = has_halo(0) ? room(0) / 2 + 1 : (nodes[0] + 1) / 2 + 1;
    layout.half = whole_vectors(pairs + (has_bit(share.cut, 0) ? 2 + whole_vectors(1) : 0));
    layout.stack_rows(Index{2} * layout.half, line_floats, 2 * line_floats);
    return layout;
  }
  /// Half rows are padded to whole vectors of floats, so that their loops have no remainder. Short rows take
  /// narrower vectors or none, so that a half row holds two at least.
  int whole_vectors(int count) const {
    const int lanes = KILN_GPU || nodes[0] < 32 ? 1 : (nodes[0] < 128 ? 8 : 16);
    return (count + lanes - 1) / lanes * lanes;
  }

  /// The node's number with the first direction running fastest, for reports.
  KOKKOS_INLINE_FUNCTION Index number(const Strip& strip, int k) const {
    return strip.at[0] + k * strip.step + nodes[0] * (strip.at[1] + Index{nodes[1]} * strip.at[2]);
  }
  KOKKOS_INLINE_FUNCTION Box box() const {
    Box box{{0, 0, 0}, {nodes[0], nodes[1], nodes[2]}};
    box.partition = share.partition;
    for (int d = 0; d < 3; ++d) {
      // The ghosts beyond a wall go with the nodes on it.
      if (first(d) > 0) box.own_first[d] = first(d);
      if (end(d) < nodes[d]) box.own_end[d] = end(d);
      if (share.idle) box.own_end[d] = box.own_first[d];
    }
    return box;
  }
  /// This rank's nodes along a direction, unless it is idle.
  KOKKOS_INLINE_FUNCTION int first(int d) const { return has_bit(share.cut, d) ? share.first[d] : 0; }
  KOKKOS_INLINE_FUNCTION int end(int d) const { return has_bit(share.cut, d) ? share.end[d] : nodes[d]; }
  /// The offset of this rank's first node.
  Index corner() const { return offset({first(0), first(1), first(2)}); }
  int ghosts(int d) const { return has_bit(share.cut, d) ? rank_ghosts : 1; }
  /// The nodes and ghosts along a direction that an array has room for.
  int room(int d) const { return (has_bit(share.cut, d) ? share.widest[d] : nodes[d]) + 2 * ghosts(d); }
  bool has_halo(int d) const { return periodic[d] || has_bit(share.cut, d); }
  bool has_halo() const { return has_halo(0) || has_halo(1) || has_halo(2); }

  /// Zeroed values for `fields` fields; offsets count from the first field's first node.
  template <class T>
  ArrayView<T> take(Arena& arena, const char* name, Index fields) const {
    return arena.take<T>(name, pitch * fields, origin);
  }

 private:
  static constexpr int line_floats = 16;  // in a cache line
  // Rows start on a cache line from this length on: 128 nodes and their ghosts. Padding then adds under an
  // eighth.
  static constexpr int least_aligned_row = 130;

  // Sets the strides for rows of this length, with so many entries before the first node of a row and after
  // the last row.
  void stack_rows(Index row, int before, int after) {
    origin = before - (half == 0 ? first(0) : first(0) / 2);
    Index size = row;
    for (int d = 1; d < dim; ++d) {
      stride[d] = size;
      origin += size * (ghosts(d) - first(d));
      size *= room(d);
    }
    pitch = size + after;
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
    return {first, imax(first, last)};
  }

  KOKKOS_INLINE_FUNCTION int first_free(int field, int d) const {
    return has_bit(sides[field], 2 * d) ? 1 : 0;
  }
  KOKKOS_INLINE_FUNCTION Box free_box(const Layout& layout, int field) const {
    Box box = layout.box();
    for (int d = 0; d < layout.dim; ++d) {
      box.begin[d] = first_free(field, d);
      box.count[d] = imax(0, box.count[d] - box.begin[d] - (has_bit(sides[field], 2 * d + 1) ? 1 : 0));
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
