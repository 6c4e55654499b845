#pragma once
// The second step in finding islands: numbering the sets of linked nodes, on one rank and then across ranks.

#include "kiln/grid/detail/union_find.hpp"
#include "kiln/linear/detail/island_grid.hpp"

namespace kiln::detail {

/// Joins the runs that are linked. Each island's root is then its first node.
struct JoinLinks : IslandGrid {
  static constexpr const char* label = "kiln.join";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const int first = place(strip);
    const Box unknowns = system.fixed.free_box(plain, field);
    for (int d = 0; d < plain.dim; ++d) {
      const int end = unknowns.begin[d] + unknowns.count[d];
      // Along the strip, only its ends have links that are not yet in the labels.
      const int count = d == 0 ? 1 : strip.count;
      const int node = strip.at[d] + (d == 0 ? free(strip).first : 0);
      const int lower = first + (d == 0 ? free(strip).first : 0);
      if (node == 1 && unknowns.begin[d] == 1) {
        join_rows(lower, 0, 0, count, 2 * d);
      } else if (node > plain.first(d)) {
        join_rows(lower, lower - static_cast<int>(plain.stride[d]), 1, count, 2 * d);
      } else if (plain.periodic[d] && !has_bit(plain.share.cut, d)) {
        join_rows(lower, lower + static_cast<int>((plain.nodes[d] - 1) * plain.stride[d]), 1, count, 2 * d);
      }
      const int last = d == 0 ? end - 1 - strip.at[0] : 0;
      const bool beside_wall = d == 0 ? last >= 0 && last < strip.count : node == end - 1;
      if (beside_wall && end < plain.nodes[d]) join_rows(first + last, 0, 0, count, 2 * d + 1);
    }
  }

 private:
  // Joins node k of a row with `other` + k * step, where it has the link.
  KOKKOS_INLINE_FUNCTION void join_rows(int row, int other, int step, int count, int face) const {
    const unsigned char* own = links.row(row, count);
    const unsigned char* beside = links.row(other, step * count);
    alignas(row_alignment) int wanted[strip_width];
    wanted[0] = (own[0] >> face) & 1;
    // No join is needed if the nodes before are joined, and both runs go on.
    for (int k = 1; k < count; ++k) {
      wanted[k] = (own[k] >> face) & ~((own[k - 1] >> face) & own[k] & (step == 0 ? 1 : beside[k])) & 1;
    }
    for (int k = 0; k < count; ++k) {
      if (wanted[k] != 0) UnionFind{labels}.join(row + k, other + k * step);
    }
  }
};

/// Labels the roots, with numbers from next[0] on, and counts them. A node without links is no island.
struct NumberRoots : IslandGrid {
  static constexpr const char* label = "kiln.roots";
  enum Slot { islands };
  ArrayView<std::int64_t> next;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const int first = place(strip);
    const int* own = labels.row(first, strip.count);
    int roots = 0;
    for (int k = 0; k < strip.count; ++k) roots += own[k] == first + k ? 1 : 0;
    for (int node = first; roots > 0 && node < first + strip.count; ++node) {
      if (labels[node] != node) continue;
      const bool linked = links[node] != 0;
      labels[node] = linked
                         ? island_label(static_cast<int>(Kokkos::atomic_fetch_add(&next[0], std::int64_t{1})))
                         : no_island;
      totals.sum[islands] += linked ? 1 : 0;
    }
    if (strip.at[0] == plain.first(0)) labels[0] = no_island;
  }
};

/// Gives every node the label of its root.
struct SpreadLabels : IslandGrid {
  static constexpr const char* label = "kiln.labels";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const FixedWalls::Range range = free(strip);
    int* own = labels.row(place(strip), strip.count);
    for (int k = 0, parent = no_island, found = no_island; k < strip.count; ++k) {
      if (own[k] != parent) {
        for (found = parent = own[k]; found >= 0;) found = shared_label(found);
      }
      own[k] = range.holds(k) ? found : no_island;
    }
  }
};

/// Between ranks, `alias` gives each island of this rank its number among all, or -1 if a value wall holds
/// it. Sets x to the aliases, so that they can travel as a halo. With `for_good`, relabels the nodes by them.
struct ShowAliases : IslandGrid {
  static constexpr const char* label = "kiln.aliases";
  ArrayView<const int> alias;
  bool for_good;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    int* own = labels.row(place(strip), strip.count);
    for (int k = 0; k < strip.count; ++k) {
      const int number = own[k] == no_island ? -1 : alias[island_number(own[k])];
      if (for_good) own[k] = island_label(number);
      if (!for_good) x_at(strip.moved(0, k)) = static_cast<float>(number);
    }
  }
};

/// Lowers each alias to those of the other ranks' islands that it is linked to. Counts the changes.
struct MergeAliases : IslandGrid {
  static constexpr const char* label = "kiln.merge";
  enum Slot { changes };
  ArrayView<int> alias;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const int first = place(strip);
    for (int face = 0; face < 2 * plain.dim; ++face) {
      const int d = face / 2;
      const int edge = face % 2 == 0 ? plain.first(d) : plain.end(d) - 1;
      if (!has_bit(plain.share.cut, d) || (d > 0 && strip.at[d] != edge)) continue;
      for (int k = 0; k < strip.count; ++k) {
        if ((d == 0 && strip.at[0] + k != edge) || !has_bit(links[first + k], face)) continue;
        if (labels[first + k] == no_island) continue;
        const auto other = static_cast<int>(x_at(strip.moved(0, k).moved(d, 2 * (face % 2) - 1)));
        totals.sum[changes] +=
            Kokkos::atomic_fetch_min(&alias[island_number(labels[first + k])], other) > other ? 1 : 0;
      }
    }
  }
};

}  // namespace kiln::detail
