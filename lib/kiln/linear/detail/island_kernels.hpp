#pragma once
// The kernels of Islands. They run on strips of nodes, for one field.

#include <cstdint>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/linear/detail/star.hpp"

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
  const float* squared_width[3];
  int* labels;           ///< the array itself, in which place 0 is a ghost that stands for the value walls
  unsigned char* links;  ///< likewise. Bit 2 d + side: the coupling to that neighbour is strong

  KOKKOS_INLINE_FUNCTION int place(const Strip& strip) const {
    return static_cast<int>(field * plain.pitch + plain.origin + plain.offset(strip.at));
  }
  KOKKOS_INLINE_FUNCTION FixedWalls::Range free(const Strip& strip) const {
    return system.fixed.free_part(plain, field, strip);
  }
  /// Copies a strip of one plane of the system into the order of its nodes.
  KOKKOS_INLINE_FUNCTION void load(const float* plane, const Strip& strip, float* values) const {
    load_split(system.layout, plane, strip, [=](int k, float value) { values[k] = value; });
  }
  /// The couplings towards the neighbours on one side, as positive numbers; the larger if the two ways
  /// differ.
  KOKKOS_INLINE_FUNCTION void load_couplings(int d, int side, const Strip& strip, float* values) const {
    const StencilShape& shape = system.shape;
    const Strip lower = strip.moved(d, side - 1);
    load(system.matrix + shape.plane(field, field, 2 * d + 2), lower, values);
    for (int k = 0; k < strip.count; ++k) values[k] = -values[k];
    if (shape.pattern.symmetric) return;
    alignas(64) float back[strip_width];
    load(system.matrix + shape.plane(field, field, 2 * d + 1), lower.moved(d, 1), back);
    for (int k = 0; k < strip.count; ++k) values[k] = -back[k] > values[k] ? -back[k] : values[k];
  }
  KOKKOS_INLINE_FUNCTION void load_diffusivities(int d, int side, const Strip& strip, float* values) const {
    load_couplings(d, side, strip, values);
    const float* factor = squared_width[d] + strip.at[d] + side - 1;
    for (int k = 0; d == 0 && k < strip.count; ++k) values[k] *= factor[k];
    for (int k = 0; d > 0 && k < strip.count; ++k) values[k] *= factor[0];
  }
  /// Once the labels are final. Every node of an island has a link, and the others' links are then cleared.
  KOKKOS_INLINE_FUNCTION bool has_island(const Strip& strip) const {
    const unsigned char* own = links + place(strip);
    unsigned char any = 0;
    for (int k = 0; k < strip.count; ++k) any |= own[k];
    return any != 0;
  }
  KOKKOS_INLINE_FUNCTION float* scratch() const { return system.x + field * system.layout.pitch; }
};

/// A coupling is weak below this part of the strongest at either of its nodes. The cycle copes with less
/// contrast.
constexpr float weak_coupling = 0.02F;

/// Sets x to each node's largest diffusivity. Finds in sum[0] the nodes that have a weak coupling too, and
/// no sink that would hold them.
struct FindStrength : IslandGrid {
  static constexpr const char* label = "kiln.strength";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    alignas(64) float most[strip_width];
    alignas(64) float least[strip_width];
    alignas(64) float values[strip_width];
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
    store_split(system.layout, scratch(), strip, [&](int k) { return most[k]; });

    load(system.matrix + system.shape.plane(field, field, 0), strip, values);
    // In a system a row sum may be an exchange between fields that float together.
    const float sink_counts = system.fields() == 1 ? squared_width[0][strip.at[0]] : 0;
    int weak = 0;
    for (int k = 0; k < count; ++k) {
      weak += least[k] < weak_coupling * most[k] && sink_counts * values[k] < weak_coupling * most[k] ? 1 : 0;
    }
    totals.sum[0] += weak;
  }
};

/// Sets the links, and labels each node with the first of its run of linked nodes in the strip.
struct FindLinks : IslandGrid {
  static constexpr const char* label = "kiln.links";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    alignas(64) float own[strip_width];
    alignas(64) float other[strip_width];
    alignas(64) float values[strip_width];
    alignas(64) int bits[strip_width];
    const int count = strip.count;
    load(scratch(), strip, own);
    for (int k = 0; k < count; ++k) bits[k] = 0;
    for (int face = 0; face < 2 * plain.dim; ++face) {
      load_diffusivities(face / 2, face % 2, strip, values);
      load(scratch(), strip.moved(face / 2, 2 * (face % 2) - 1), other);
      KILN_SIMD
      for (int k = 0; k < count; ++k) {
        bits[k] |= values[k] > weak_coupling * (own[k] > other[k] ? own[k] : other[k]) ? 1 << face : 0;
      }
    }
    const FixedWalls::Range range = free(strip);
    const int first = place(strip);
    unsigned char* to = links + first;
    for (int k = 0; k < count; ++k) to[k] = static_cast<unsigned char>(range.holds(k) ? bits[k] : 0);
    int* parent = labels + first;
    for (int k = 0, root = first; k < count; ++k) {
      root = (bits[k] & 1) != 0 ? root : first + k;
      parent[k] = root;
    }
    if (strip.at[0] == plain.first(0)) labels[0] = 0;
  }
};

/// Joins the runs that are linked, by a union-find that needs no locks: the higher root is hooked to the
/// lower (Jaiganesh and Burtscher, HPDC 2018). So each island's root is its first node, whatever the threads
/// do.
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
    const unsigned char* own = links + row;
    const unsigned char* beside = links + other;
    alignas(64) int wanted[strip_width];
    wanted[0] = (own[0] >> face) & 1;
    // No join is needed if the nodes before are joined, and both runs go on.
    for (int k = 1; k < count; ++k) {
      wanted[k] = (own[k] >> face) & ~((own[k - 1] >> face) & own[k] & (step == 0 ? 1 : beside[k])) & 1;
    }
    for (int k = 0; k < count; ++k) {
      if (wanted[k] != 0) join(row + k, other + k * step);
    }
  }

  KOKKOS_INLINE_FUNCTION void join(int a, int b) const {
    while ((a = root_of(a)) != (b = root_of(b))) {
      if (Kokkos::atomic_compare_exchange(labels + imax(a, b), imax(a, b), imin(a, b)) == imax(a, b)) return;
    }
  }

  // Shortens the path as it goes. Another thread may do so too, but every value that it writes is an
  // ancestor.
  KOKKOS_INLINE_FUNCTION int root_of(int node) const {
    volatile int* parents = labels;
    for (int parent = parents[node]; parent != node; parent = parents[node]) {
      const int grandparent = parents[parent];
      if (grandparent != parent) parents[node] = grandparent;
      node = grandparent;
    }
    return node;
  }
};

/// Labels the roots, with numbers from `*next` on. A node without links is no island. Finds them in sum[0].
struct NumberRoots : IslandGrid {
  static constexpr const char* label = "kiln.roots";
  std::int64_t* next;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const int first = place(strip);
    int roots = 0;
    for (int k = 0; k < strip.count; ++k) roots += labels[first + k] == first + k ? 1 : 0;
    for (int node = first; roots > 0 && node < first + strip.count; ++node) {
      if (labels[node] != node) continue;
      const bool linked = links[node] != 0;
      labels[node] = linked ? island_label(static_cast<int>(Kokkos::atomic_fetch_add(next, std::int64_t{1})))
                            : no_island;
      totals.sum[0] += linked ? 1 : 0;
    }
    if (strip.at[0] == plain.first(0)) labels[0] = no_island;
  }
};

/// Gives every node the label of its root.
struct SpreadLabels : IslandGrid {
  static constexpr const char* label = "kiln.labels";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const FixedWalls::Range range = free(strip);
    int* own = labels + place(strip);
    const volatile int* all = labels;
    for (int k = 0, parent = no_island, found = no_island; k < strip.count; ++k) {
      if (own[k] != parent) {
        for (found = parent = own[k]; found >= 0;) found = all[found];
      }
      own[k] = range.holds(k) ? found : no_island;
    }
  }
};

/// Between ranks: `alias` gives each island of this rank its number among all, or -1 if a value wall holds
/// it.
struct IslandAliases : IslandGrid {
  int* alias;

  KOKKOS_INLINE_FUNCTION int alias_of(int label) const {
    return label == no_island ? -1 : alias[island_number(label)];
  }
};

/// Sets x to the aliases, so that they can travel as a halo. With `for_good`, relabels the nodes by them.
struct ShowAliases : IslandAliases {
  static constexpr const char* label = "kiln.aliases";
  bool for_good;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    int* own = labels + place(strip);
    for (int k = 0; k < strip.count; ++k) {
      if (for_good) own[k] = island_label(alias_of(own[k]));
      if (!for_good)
        scratch()[system.layout.offset(strip.moved(0, k).at)] = static_cast<float>(alias_of(own[k]));
    }
  }
};

/// Lowers each alias to those of the other ranks' islands that it is linked to. Finds the changes in
/// sum[0].
struct MergeAliases : IslandAliases {
  static constexpr const char* label = "kiln.merge";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const int first = place(strip);
    for (int face = 0; face < 2 * plain.dim; ++face) {
      const int d = face / 2;
      const int edge = face % 2 == 0 ? plain.first(d) : plain.end(d) - 1;
      if (!has_bit(plain.share.cut, d) || (d > 0 && strip.at[d] != edge)) continue;
      for (int k = 0; k < strip.count; ++k) {
        if ((d == 0 && strip.at[0] + k != edge) || !has_bit(links[first + k], face)) continue;
        if (labels[first + k] == no_island) continue;
        const auto other = static_cast<int>(
            scratch()[system.layout.offset(strip.moved(0, k).moved(d, 2 * (face % 2) - 1).at)]);
        totals.sum[0] +=
            Kokkos::atomic_fetch_min(alias + island_number(labels[first + k]), other) > other ? 1 : 0;
      }
    }
  }
};

/// Sets x to what leaves each node's island through that node, when the island is at 1 and all else at 0.
struct FindLeaks : IslandGrid {
  static constexpr const char* label = "kiln.leaks";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    alignas(64) float leak[strip_width];
    alignas(64) float values[strip_width];
    const int count = strip.count;
    const int* own = labels + place(strip);
    unsigned char* bits = links + place(strip);
    for (int k = 0; k < count; ++k) bits[k] = own[k] == no_island ? 0 : bits[k];
    const bool any = has_island(strip);
    for (int k = 0; k < count; ++k) leak[k] = 0;
    if (any) load(system.matrix + system.shape.plane(field, field, 0), strip, leak);
    // Weak couplings within one island are counted too, which errs on the safe side.
    for (int face = 0; any && face < 2 * plain.dim; ++face) {
      load_couplings(face / 2, face % 2, strip, values);
      for (int k = 0; k < count; ++k) leak[k] += ((bits[k] >> face) & 1) == 0 ? values[k] : 0;
    }
    store_split(system.layout, scratch(), strip, [&](int k) { return own[k] == no_island ? 0 : leak[k]; });
  }
};

/// result = b - A x, in the strips that have an island.
struct IslandDefect : IslandGrid {
  static constexpr const char* label = "kiln.defect";
  float* result;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    if (!has_island(strip)) return;
    for (int part = 0; part < imin(2, strip.count); ++part) {
      const Strip nodes{{strip.at[0] + part, strip.at[1], strip.at[2]}, (strip.count + 1 - part) / 2, 2};
      take_defect(system, field, nodes, result + system.offset(field, nodes));
    }
  }
};

/// Without `sums`, reduces sum[0] = the sum of |values| over the islands. With them, adds up each island's
/// values in whole `unit`s. Integers make the sums independent of the order of the additions.
struct SumIslands : IslandGrid {
  static constexpr const char* label = "kiln.islands";
  const float* values;
  std::int64_t* sums;
  double per_unit;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const int count = strip.count;
    const int* own = labels + place(strip);
    if (!has_island(strip)) return;
    alignas(64) float row[strip_width];
    load(values + field * system.layout.pitch, strip, row);
    if (sums == nullptr) {
      double size = 0;
      KILN_SIMD_SUM(size)
      for (int k = 0; k < count; ++k) size += own[k] == no_island ? 0.0 : abs(double{row[k]});
      totals.sum[0] += size;
      return;
    }
    for (int k = 0; k < count;) {
      const int island = own[k];
      double run = 0;
      for (; k < count && own[k] == island; ++k) run += row[k];
      if (island != no_island)
        Kokkos::atomic_add(sums + island_number(island), static_cast<std::int64_t>(run * per_unit));
    }
  }
};

/// x += the island's sum, times its weight.
struct LiftIslands : IslandGrid {
  static constexpr const char* label = "kiln.lift";
  const std::int64_t* sums;
  const double* weights;
  double unit;
  bool from_zero;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const int* own = labels + place(strip);
    if (from_zero) store_split(system.layout, scratch(), strip, [](int) { return 0.0F; });
    if (!has_island(strip)) return;
    float* row = scratch() + system.layout.offset({0, strip.at[1], strip.at[2]});
    for (int k = 0; k < strip.count; ++k) {
      if (own[k] == no_island) continue;
      const int number = island_number(own[k]);
      row[system.layout.offset(0, strip.at[0] + k)] +=
          static_cast<float>(unit * sums[number] * weights[number]);
    }
  }
};

}  // namespace kiln::detail
