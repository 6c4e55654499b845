#pragma once
// The correction of the islands' levels, whose formula is in islands.hpp.

#include "kiln/linear/detail/island_grid.hpp"

namespace kiln::detail {

/// Sets x to what leaves each node's island through that node, when the island is at 1 and all else at 0.
/// Its sum over an island is that island's entry of diag(Z^T A Z).
struct FindLeaks : IslandGrid {
  static constexpr const char* label = "kiln.leaks";
  float inner_share;  ///< of the links within the island, which count as leaks too

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    alignas(row_alignment) float leak[strip_width];
    alignas(row_alignment) float values[strip_width];
    const int count = strip.count;
    const int* own = labels.row(place(strip), strip.count);
    unsigned char* bits = links.row(place(strip), strip.count);
    for (int k = 0; k < count; ++k) bits[k] = own[k] == no_island ? 0 : bits[k];
    const bool any = has_island(strip);
    for (int k = 0; k < count; ++k) leak[k] = 0;
    if (any) load_slot(0, strip, leak);
    // Weak couplings within one island are counted too, which errs on the safe side.
    for (int face = 0; any && face < 2 * plain.dim; ++face) {
      load_couplings(face / 2, face % 2, strip, values);
      for (int k = 0; k < count; ++k)
        leak[k] += ((bits[k] >> face) & 1) == 0 ? values[k] : inner_share * values[k];
    }
    store_x(strip, [&](int k) { return own[k] == no_island ? 0 : leak[k]; });
  }
};

/// result = b - A x, in the strips that have an island.
struct IslandDefect : IslandGrid {
  static constexpr const char* label = "kiln.defect";
  ArrayView<float> result;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    if (!has_island(strip)) return;
    for (int part = 0; part < imin(2, strip.count); ++part) {
      const Strip nodes{{strip.at[0] + part, strip.at[1], strip.at[2]}, (strip.count + 1 - part) / 2, 2};
      take_defect(system, field, nodes, result.row(system.offset(field, nodes), nodes.count));
    }
  }
};

/// Without `sums`, finds the sum of |values| over all islands. With them, adds up each island's values in
/// whole units: Z^T values. Integers make the sums independent of the order of the additions.
struct SumIslands : IslandGrid {
  static constexpr const char* label = "kiln.islands";
  enum Slot { total_size };
  ArrayView<float> values;
  ArrayView<std::int64_t> sums;
  double per_unit;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const int count = strip.count;
    const int* own = labels.row(place(strip), strip.count);
    if (!has_island(strip)) return;
    alignas(row_alignment) float row[strip_width];
    load(values, strip, row);
    if (sums == nullptr) {
      double size = 0;
      KILN_SIMD_SUM(size)
      for (int k = 0; k < count; ++k) size += own[k] == no_island ? 0.0 : abs(double{row[k]});
      totals.sum[total_size] += size;
      return;
    }
    for (int k = 0; k < count;) {
      const int island = own[k];
      double run = 0;
      for (; k < count && own[k] == island; ++k) run += row[k];
      if (island != no_island)
        Kokkos::atomic_add(&sums[island_number(island)], static_cast<std::int64_t>(run * per_unit));
    }
  }
};

/// x += the island's sum, times its weight.
struct LiftIslands : IslandGrid {
  static constexpr const char* label = "kiln.lift";
  ArrayView<const std::int64_t> sums;
  ConstFieldsView weights;
  double unit;
  bool from_zero;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const int* own = labels.row(place(strip), strip.count);
    if (from_zero) store_x(strip, [](int) { return 0.0F; });
    if (!has_island(strip)) return;
    const Index row = system.offset(field, strip.moved(0, -strip.at[0]));
    for (int k = 0; k < strip.count; ++k) {
      if (own[k] == no_island) continue;
      const int number = island_number(own[k]);
      system.x[row + system.layout.offset(0, strip.at[0] + k)] +=
          static_cast<float>(unit * sums[number] * weights[number]);
    }
  }
};

}  // namespace kiln::detail
