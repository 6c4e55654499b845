#pragma once

#include "kiln/grid/detail/afresh.hpp"
#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

/// The parts into which interfaces split the control volumes of some sites, or their faces or walls. Along
/// each direction they are as the metrics' tables have them, or else a hair to each side of the site.
class Splitting {
 public:
  /// A part's place along each direction.
  using Place = int[3];

  /// Only the `directions` along which the term varies are split. The `normal` of a face, which may be -1, is
  /// split into layers only `in_series`.
  KOKKOS_FORCEINLINE_FUNCTION Splitting(const GridMetrics& metrics, const TermUse& use, const Sites& sites,
                                        int normal, bool in_series, unsigned directions)
      : Splitting(metrics, Choice{{sites.node[0], sites.node[1], sites.node[2]},
                                  normal,
                                  flags_of(metrics, use, sites, normal, in_series, directions)}) {}

  /// See afresh.hpp.
  KOKKOS_FORCEINLINE_FUNCTION friend Splitting afresh(const Splitting& parts) {
    const auto& [node, normal, flags] = parts.choice_;
    return {afresh(parts.metrics_),
            {{afresh(node[0]), afresh(node[1]), afresh(node[2])}, afresh(normal), afresh(flags)}};
  }

  /// Of those that lie side by side.
  KOKKOS_FORCEINLINE_FUNCTION int count() const { return abreast(0) * abreast(1) * abreast(2); }
  KOKKOS_FORCEINLINE_FUNCTION void find(int number, Place& place) const {
    place[0] = number % abreast(0);
    place[1] = number / abreast(0) % abreast(1);
    place[2] = number / abreast(0) / abreast(1);
  }
  /// The share of one at site k is the product of these two.
  KOKKOS_FORCEINLINE_FUNCTION double share_along(const Place& place, int k) const {
    return normal_ == 0 ? 1 : share(splits_[0], 0, place[0], k);
  }
  KOKKOS_FORCEINLINE_FUNCTION double share_across(const Place& place) const {
    return (normal_ == 1 ? 1 : share(splits_[1], 1, place[1], 0)) *
           (normal_ == 2 ? 1 : share(splits_[2], 2, place[2], 0));
  }

  KOKKOS_FORCEINLINE_FUNCTION int normal() const { return normal_; }
  KOKKOS_FORCEINLINE_FUNCTION int layers() const {
    return normal_ < 0 ? 1 : entry_of(splits_, normal_).count;
  }
  KOKKOS_FORCEINLINE_FUNCTION double share_of_layer(int layer, int k) const {
    return share(entry_of(splits_, imax(normal_, 0)), normal_, layer, normal_ == 0 ? k : 0);
  }

  /// Those that are split, as bits.
  KOKKOS_FORCEINLINE_FUNCTION unsigned directions() const {
    return (splits_[0].count > 1 ? 1U : 0) | (splits_[1].count > 1 ? 2U : 0) |
           (splits_[2].count > 1 ? 4U : 0);
  }
  /// The coordinate of a part of the first site, which has the coordinate x.
  KOKKOS_FORCEINLINE_FUNCTION double coordinate(int d, int part, double x) const {
    const Split& split = splits_[d];
    if (split.count == 1) return x;
    return split.is_listed ? *split.table->at(part, split.first, 1) : nudged(d, part, x);
  }
  /// The same for so many sites along the strip, which must be split. They may come to lie in `buffer`.
  KOKKOS_FORCEINLINE_FUNCTION const double* coordinates(int part, const double* x, int count,
                                                        double* buffer) const {
    if (splits_[0].is_listed) return splits_[0].table->at(part, splits_[0].first, count);
    for (int k = 0; k < count; ++k) buffer[k] = nudged(0, part, x[k]);
    return buffer;
  }

 private:
  // After a bit for each direction that is split.
  enum Flag { has_series = 8, has_cells = 16, lies_below = 32 };
  // All that the rest follows from.
  struct Choice {
    int node[3], normal, flags;
  };

  KOKKOS_FORCEINLINE_FUNCTION static int flags_of(const GridMetrics& metrics, const TermUse& use,
                                                  const Sites& sites, int normal, bool in_series,
                                                  unsigned directions) {
    int flags =
        (in_series ? has_series : 0) | (use.cellwise ? has_cells : 0) | (sites.partner < 0 ? lies_below : 0);
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) {
      const bool is_split = has_bit(directions, d) && d < metrics.layout.dim &&
                            has_bit(use.axes, metrics.axis_of[d]) &&
                            (d != normal || (in_series && !use.cellwise));
      flags |= is_split ? 1 << d : 0;
    }
    return flags;
  }

  KOKKOS_FORCEINLINE_FUNCTION Splitting(const GridMetrics& metrics, const Choice& choice)
      : metrics_(metrics), choice_(choice), normal_(choice.normal) {
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) {
      const bool is_split = has_bit(choice.flags, d);
      // By member, or a thread would keep the addresses of all three.
      const auto lateral =
          (choice.flags & has_series) != 0 ? &GridMetrics::Line::section : &GridMetrics::Line::around_node;
      const GridMetrics::Parts& table =
          metrics.lines[d].*(d == normal_ ? &GridMetrics::Line::in_cell : lateral);
      const bool is_listed = is_split && (choice.flags & has_cells) == 0 && table.count > 0;
      splits_[d] = {is_listed ? imax(table.count, 2) : (is_split ? 2 : 1), &table, is_listed, choice.node[d],
                    choice.node[d] - (d == normal_ && (choice.flags & lies_below) != 0 ? 1 : 0)};
    }
  }

  struct Split {
    int count = 1;
    const GridMetrics::Parts* table = nullptr;
    bool is_listed = false;  ///< the table counts
    int node = 0;            ///< of the first site,
    int first = 0;           ///< and its entry in the table
  };

  KOKKOS_FORCEINLINE_FUNCTION int abreast(int d) const { return d == normal_ ? 1 : splits_[d].count; }

  KOKKOS_FORCEINLINE_FUNCTION double share(const Split& split, int d, int part, int k) const {
    if (split.is_listed) return split.table->share(part, split.first + k);
    if (split.count == 1 || d == normal_) return 1.0 / split.count;
    const double upper = metrics_.lines[d].upper_share[split.node + k];
    return part == 1 ? upper : 1 - upper;
  }

  KOKKOS_FORCEINLINE_FUNCTION double nudged(int d, int part, double x) const {
    const GridMetrics::Line& line = metrics_.lines[d];
    const double hair = hair_of(metrics_, d);
    const double below = metrics_.layout.periodic[d] ? line.upper - hair : line.lower + hair;
    x += part == 1 ? hair : -hair;
    return x < line.lower ? below : min(x, line.upper - hair);
  }

  const GridMetrics& metrics_;
  Choice choice_;
  int normal_;
  Split splits_[3];
};

}  // namespace kiln::detail
