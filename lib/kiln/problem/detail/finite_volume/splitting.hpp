#pragma once

#include "kiln/grid/detail/afresh.hpp"
#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

/// The parts into which interfaces split the control volumes of some sites, or their faces or walls. Along
/// each direction they are as the metrics' tables have them, or else a hair to each side of the site.
class Splitting {
 public:
  /// A part's place along each direction, in one register. It starts at the first part.
  class Place {
   public:
    KOKKOS_FORCEINLINE_FUNCTION int operator[](int d) const {
      return static_cast<int>(bytes_ >> 8 * d & 255U);
    }
    KOKKOS_FORCEINLINE_FUNCTION void move(int d, int by) { bytes_ += static_cast<unsigned>(by) << 8 * d; }
    KOKKOS_FORCEINLINE_FUNCTION friend Place afresh(Place place) {
      place.bytes_ = afresh(place.bytes_);
      return place;
    }

   private:
    unsigned bytes_ = 0;
  };

  /// Only the `directions` along which the term varies are split. The `normal` of a face, which may be -1, is
  /// split into layers only `in_series`.
  KOKKOS_FORCEINLINE_FUNCTION Splitting(const GridMetrics& metrics, const TermUse& use, const Sites& sites,
                                        int normal, bool in_series, unsigned directions)
      : Splitting(metrics, sites, choose(metrics, use, sites, normal, in_series, directions)) {}

  /// See afresh.hpp. The sites are the same as before.
  KOKKOS_FORCEINLINE_FUNCTION friend Splitting afresh(const Splitting& parts, const Sites& sites) {
    return {*afresh(&parts.metrics_), sites, afresh(parts.choice_)};
  }

  /// Moves on to the next of the parts that lie side by side. Returns false after the last.
  KOKKOS_FORCEINLINE_FUNCTION bool advance(Place& place) const {
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) {
      const bool has_more = d != normal_ && place[d] + 1 < splits_[d].count;
      place.move(d, has_more ? 1 : -place[d]);
      if (has_more) return true;
    }
    return false;
  }
  /// The share of one at site k is the product of these two.
  KOKKOS_FORCEINLINE_FUNCTION double share_along(Place place, int k) const {
    return normal_ == 0 ? 1 : share(splits_[0], 0, place[0], k);
  }
  KOKKOS_FORCEINLINE_FUNCTION double share_across(Place place) const {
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
  // A choice has a bit for each direction that is split, then these, and last the normal.
  enum Flag { has_series = 8, has_cells = 16, lies_below = 32, normal_unit = 64 };

  KOKKOS_FORCEINLINE_FUNCTION static int choose(const GridMetrics& metrics, const TermUse& use,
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
    return afresh(flags + (normal + 1) * normal_unit);
  }

  KOKKOS_FORCEINLINE_FUNCTION Splitting(const GridMetrics& metrics, const Sites& sites, int choice)
      : metrics_(metrics), choice_(choice), normal_(choice / normal_unit - 1) {
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) {
      const bool is_split = has_bit(choice, d);
      // By member, or a thread would keep the addresses of all three.
      const auto lateral =
          (choice & has_series) != 0 ? &GridMetrics::Line::section : &GridMetrics::Line::around_node;
      const GridMetrics::Parts& table =
          metrics.lines[d].*(d == normal_ ? &GridMetrics::Line::in_cell : lateral);
      const bool is_listed = is_split && (choice & has_cells) == 0 && table.count > 0;
      splits_[d] = {is_listed ? imax(table.count, 2) : (is_split ? 2 : 1), &table, is_listed, sites.node[d],
                    sites.node[d] - (d == normal_ && (choice & lies_below) != 0 ? 1 : 0)};
    }
  }

  struct Split {
    int count = 1;
    const GridMetrics::Parts* table = nullptr;
    bool is_listed = false;  ///< the table counts
    int node = 0;            ///< of the first site,
    int first = 0;           ///< and its entry in the table
  };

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
  int choice_;
  int normal_;
  Split splits_[3];
};

}  // namespace kiln::detail
