#pragma once

#include "kiln/multigrid/detail/correction/light_basis.hpp"

namespace kiln::detail {

/// The couplings of the coarse matrix P^T A P. Its row sums are found apart, as P^T (A (P 1)), since adding
/// up couplings in single precision would drown them.
///
/// For each coarse node it forms the row t = phi^T A, which reaches two fine nodes to each side, and then the
/// product of t with each neighbour's basis function.
struct GalerkinCouplings : LightPair {
  static constexpr const char* label = "kiln.galerkin";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for_each_piece(strip, piece_width, [&](const Strip& piece) {
      for (int row = 0; row < fine.fields(); ++row) {
        for (int column = 0; column < fine.fields(); ++column) multiply(row, column, piece);
      }
    });
  }

 private:
  using Lanes = float[piece_width];

  // A row of t, by place. Along each direction the coarse neighbours are at the places -2 and 2, whether or
  // not there is a dropped node between.
  class Row {
   public:
    KOKKOS_INLINE_FUNCTION explicit Row(int count) : count_(count) {}

    // In a cube of 5^3 places, whose middle is number 62.
    KOKKOS_INLINE_FUNCTION static int place(int x, int y, int z) { return 62 + x + 5 * y + 25 * z; }
    KOKKOS_INLINE_FUNCTION bool has(int place) const { return used_[place]; }
    KOKKOS_INLINE_FUNCTION float* operator[](int place) {
      float* values = values_[place];
      if (!used_[place]) for_whole_vectors(count_, [=](int k) { values[k] = 0; });
      used_[place] = true;
      return values;
    }

   private:
    alignas(row_alignment) Lanes values_[125];
    bool used_[125] = {};
    int count_;
  };

  KILN_NOINLINE KOKKOS_FUNCTION void multiply(int row, int column, const Strip& piece) const {
    const int count = piece.count;
    Row t(count);
    int places[3][5];  // by direction, and by the distance in fine nodes
    for (int d = 0; d < 3; ++d) {
      for (int distance = -2; distance <= 2; ++distance) {
        const bool inside =
            d == 0 ? along[0].coarsens()
                   : abs(distance) == 1 && along[d].drops(along[d].fine_of(piece.at[d]) + distance);
        places[d][distance + 2] = abs(distance) == 1 && !inside ? 2 * distance : distance;
      }
    }
    for_each_shift(piece, [&](const Shift& shift) { add_fine_rows(row, column, piece, shift, places, t); });
    if (along[0].kind == AxisSelection::Kind::listed) move_kept_neighbours(piece, t);

    for (int slot = 1; slot < coarse.shape.points; ++slot) {
      if (coarse.shape.pattern.symmetric && slot % 2 == 1) continue;
      alignas(row_alignment) Lanes entry;
      for_whole_vectors(count, [&](int k) { entry[k] = 0; });
      for_each_alias(Shift::of(coarse.shape.point[slot]),
                     [&](const Shift& neighbour) { add_product(column, piece, neighbour, t, entry); });
      store(coarse.matrix.from(coarse.shape.plane(row, column, slot)), piece, entry);
    }
  }

  KOKKOS_INLINE_FUNCTION void add_fine_rows(int row, int column, const Strip& piece, const Shift& shift,
                                            const int (&places)[3][5], Row& t) const {
    const FineNodes nodes(*this, piece, shift);
    const int count = piece.count;
    const float* phi = weight_row(row, shift, cells.offset(piece.at), count);
    float* own = t[Row::place(shift[0], shift[1], shift[2])];
    alignas(row_alignment) Lanes buffer;
    const float* sum = nodes.entries(row, column, 0, buffer);
    for_whole_vectors(count, [&](int k) { own[k] += phi[k] * sum[k]; });
    for (int slot = 1; slot < fine.shape.points_of(row, column); ++slot) {
      const Shift step = Shift::of(fine.shape.point[slot]);
      const auto place = [&](int d) { return places[d][shift[d] + step[d] + 2]; };
      float* other = t[Row::place(place(0), place(1), place(2))];
      const float* entry = nodes.entries(row, column, slot, buffer);
      for_whole_vectors(count, [&](int k) {
        const float share = phi[k] * entry[k];
        other[k] += share;
        own[k] -= share;
      });
    }
  }

  // Where the next fine node of the row is kept, what was added for it belongs to the coarse neighbour's
  // place. It may stay where it is as well, since no basis function counts there.
  KOKKOS_INLINE_FUNCTION void move_kept_neighbours(const Strip& piece, Row& t) const {
    for (int side = -1; side < 2; side += 2) {
      alignas(row_alignment) Lanes kept = {};
      for (int k = 0; k < piece.count; ++k)
        kept[k] = along[0].drops(along[0].fine_of(piece.at[0] + k) + side) ? 0 : 1;
      for (int across = 0; across < 25; ++across) {
        const int near = Row::place(side, across % 5 - 2, across / 5 - 2);
        if (!t.has(near)) continue;
        const float* from = t[near];
        float* to = t[near + side];
        for_whole_vectors(piece.count, [&](int k) { to[k] += kept[k] * from[k]; });
      }
    }
  }

  // Along a periodic direction with one node left, a node is its own neighbour on both sides.
  template <class Use>
  KOKKOS_INLINE_FUNCTION void for_each_alias(const Shift& step, const Use& use) const {
    int reach[3];
    for (int d = 0; d < 3; ++d) {
      if (along[d].coarse_nodes == 1 && step[d] != 0) return;
      reach[d] = along[d].coarse_nodes == 1 && along[d].periodic ? 1 : 0;
    }
    for (int z = -reach[2]; z <= reach[2]; ++z) {
      for (int y = -reach[1]; y <= reach[1]; ++y) {
        for (int x = -reach[0]; x <= reach[0]; ++x) use(Shift{{step[0] + x, step[1] + y, step[2] + z}});
      }
    }
  }

  // entry += t . (the basis function of a coarse neighbour)
  KOKKOS_INLINE_FUNCTION void add_product(int column, const Strip& piece, const Shift& neighbour, Row& t,
                                          float* entry) const {
    const int count = piece.count;
    const Index at =
        cells.offset({piece.at[0] + neighbour[0], piece.at[1] + neighbour[1], piece.at[2] + neighbour[2]});
    const auto lowest = [&](int d) { return along[d].coarsens() && neighbour[d] >= 0 ? -1 : 0; };
    const auto highest = [&](int d) { return along[d].coarsens() && neighbour[d] <= 0 ? 1 : 0; };
    for (int z = lowest(2); z <= highest(2); ++z) {
      for (int y = lowest(1); y <= highest(1); ++y) {
        for (int x = lowest(0); x <= highest(0); ++x) {
          const int place = Row::place(2 * neighbour[0] + x, 2 * neighbour[1] + y, 2 * neighbour[2] + z);
          if (!t.has(place)) continue;
          const float* values = t[place];
          const float* phi = weight_row(column, {{x, y, z}}, at, count);
          if (neighbour[0] == 0 && neighbour[1] == 1) prefetch(phi + cells.stride[1], count);
          for_whole_vectors(count, [&](int k) { entry[k] += values[k] * phi[k]; });
        }
      }
    }
  }
};

}  // namespace kiln::detail
