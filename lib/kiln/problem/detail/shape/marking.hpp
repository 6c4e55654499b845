#pragma once
// The kernels that complete and count a body's marks, once it is cut.

#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

/// The marks that follow from the apertures. It reads of a neighbour only those that it does not change.
struct MarkFaces {
  static constexpr const char* label = "kiln.faces";
  // A node is stiff if it follows its neighbours so many times faster than a whole cell does.
  static constexpr float stiffness = 5;
  GridMetrics metrics;
  int field;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const int count = strip.count;
    const NodeAt first = node_of(metrics, field, strip, 0);
    Marks* marks = &first.marks();
    Marks found[strip_width];
    float conductance[strip_width];
    for (int k = 0; k < count; ++k) {
      const bool is_plain =
          (marks[k] & (mark::whole | mark::flux_surface | mark::value_surface)) == mark::whole;
      found[k] = is_plain ? mark::regular : 0;
      conductance[k] = 0;
    }
    for (int face = 0; face < 2 * metrics.layout.dim; ++face)
      add_face(strip, face / 2, face % 2, found, conductance);
    const float* volume = &first.volume();
    const float most = stiffness * static_cast<float>(2 * metrics.layout.dim);
    for (int k = 0; k < count; ++k)
      marks[k] |= found[k] | (conductance[k] > most * volume[k] ? mark::stiff : 0);
  }

  KOKKOS_INLINE_FUNCTION void add_face(const Strip& strip, int d, int side, Marks* found,
                                       float* conductance) const {
    const int count = strip.count;
    const NodeAt first = node_of(metrics, field, strip, 0);
    const Marks* marks = &first.marks();
    const Marks* above = marks + metrics.layout.stride[d];
    const float* aperture = &first.aperture(d, side);
    const Marks linked = mark::linked(d, side);
    const Marks whole = side == 1 ? mark::whole_face(d) : 0;
    const Layout& layout = metrics.layout;
    if (layout.is_large() && side == 1)
      prefetch_within(metrics.body.aperture,
                      metrics.body.plane(layout, d) + first.offset() + layout.stride[1], count);
    int crossings = 0;
    for (int k = 0; k < count; ++k) {
      const bool is_whole = (aperture[k] == 1) & ((marks[k] & above[k] & mark::whole) != 0);
      found[k] = (found[k] & (aperture[k] == 1 ? ~Marks{0} : ~mark::regular)) |
                 (aperture[k] > 0 ? linked : 0) | (is_whole ? whole : 0);
      conductance[k] += aperture[k] > 0 ? aperture[k] : 0;
      crossings += aperture[k] < 0 ? 1 : 0;
    }
    const int end = d == 0 ? side * (count - 1) : 0;
    if (node_of(metrics, field, strip, end).is_at_wall(d, side)) {
      for (int k = end; k < (d == 0 ? end + 1 : count); ++k) found[k] &= ~(linked | whole);
    }
    const auto crosses = [=](int k) { return (aperture[k] < 0) & ((marks[k] & mark::free) != 0); };
    for_each_where(crossings > 0 ? count : 0, crosses, [&](int k) {
      found[k] |= mark::crossing(d, side);
      const NodeAt node = node_of(metrics, field, strip, k);
      conductance[k] +=
          static_cast<float>(node.crossed(d, side).open() / node.crossed(d, side).bounded_reach());
    });
  }
};

struct CountMarks {
  static constexpr const char* label = "kiln.census";
  enum Sum { solid, free, held, shown, cut };
  GridMetrics metrics;
  int field;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Marks* marks = row_of_marks(metrics.body.marks, metrics.layout, field, strip);
    int counts[5] = {};
    for (int k = 0; k < strip.count; ++k) {
      counts[solid] += (marks[k] & mark::solid) != 0 ? 1 : 0;
      counts[free] += (marks[k] & mark::free) != 0 ? 1 : 0;
      counts[held] += (marks[k] & mark::held) != 0 ? 1 : 0;
      counts[shown] += is_shown(marks[k]) ? 1 : 0;
      counts[cut] += (marks[k] & (mark::free | mark::whole)) == mark::free ? 1 : 0;
    }
    for (int n = 0; n < 5; ++n) totals.sum[n] += counts[n];
  }
};

/// Finds the labels that hold a node, or lie beyond a crossing: those of all Sides, and the highest of a
/// region below a limit.
struct FindLabels {
  static constexpr const char* label = "kiln.labels";
  static constexpr int highest_region = Reduction::slots - 1;  ///< a peak
  GridMetrics metrics;
  int field, limit;

  /// It is positive if a Side was found.
  template <class Totals>
  KOKKOS_INLINE_FUNCTION static auto& slot_of(Totals& totals, int side) {
    return side < Reduction::slots ? totals.sum[side] : totals.peak[side - Reduction::slots];
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Marks* marks = row_of_marks(metrics.body.marks, metrics.layout, field, strip);
    std::uint64_t found = 0;
    const auto add = [&](const Marks* holders, Marks any) {
      for (int k = 0; k < strip.count; ++k)
        found |= std::uint64_t{(marks[k] & any) != 0 ? 1U : 0U} << label_of(holders[k]);
    };
    add(marks, mark::held);
    for (int face = 0; face < 2 * metrics.layout.dim; ++face)
      add(marks + (2 * (face % 2) - 1) * metrics.layout.stride[face / 2], mark::crossing(face / 2, face % 2));
    for (int own = 0; own < limit && found >> own != 0; ++own) {
      if (!Patches::has(found, own)) continue;
      if (own < first_region_label) slot_of(totals, own) = 1;
      if (own >= first_region_label) totals.raise(highest_region, own);
    }
  }
};

}  // namespace kiln::detail
