#pragma once

#include "kiln/problem/detail/shape/cut_volume.hpp"

namespace kiln::detail {

/// The control volumes that a thread has yet to measure. A strip has few, so they wait until the surface can
/// be sought on many of their edges at once.
template <class Problem>
class CutQueue {
 public:
  struct Volume {
    Strip node;
    unsigned corners;  ///< as CutBox has them
    bool has_planes;
    bool holds_node;  ///< the body does
    Marks place;      ///< mark::inside and mark::interior
  };

  /// For a launch on so many nodes.
  KOKKOS_INLINE_FUNCTION CutQueue(const ShapeJob& job, Conditions<Problem>& conditions, Index nodes,
                                  Reduction& totals)
      : job_(job), metrics_(job.metrics), conditions_(conditions), totals_(totals), edges_(nodes) {}

  KOKKOS_INLINE_FUNCTION void add(const Volume& volume) {
    volumes_[count_++] = volume;
    if (width > 1 && is_simple(volume)) add_edges(volume);
    if (count_ == width) flush();
  }

  KILN_HOST_NOINLINE void flush() {
    if (width > 1) search_edges();
    FoundElements elements;
    FoundAnchors anchors;
    for (int n = 0; n < count_; ++n) measure(volumes_[n], elements, anchors);
    count_ = 0;
    elements.store(job_, totals_);
    anchors.store(job_, conditions_);
  }

 private:
  static constexpr int width = Sites::most_scattered;

  KOKKOS_INLINE_FUNCTION bool is_even(const Volume& volume) const {
    return volume.corners == 0 || volume.corners == all_corners(metrics_.layout);
  }
  // It is cut in one part, whose corners are known.
  KOKKOS_INLINE_FUNCTION bool is_simple(const Volume& volume) const {
    return !is_even(volume) && !volume.has_planes && !job_.is_blocky;
  }
  KOKKOS_INLINE_FUNCTION CutBox::Known known_of(const Volume& volume) const {
    const Layout& layout = metrics_.layout;
    return {volume.corners, layout.origin + layout.offset(volume.node.at), layout.stride, edges_};
  }

  KOKKOS_INLINE_FUNCTION void add_edges(const Volume& volume) {
    const NodeAt node = node_of(metrics_, job_.field, volume.node, 0);
    const CutBox::Known known = known_of(volume);
    const unsigned corners = volume.corners;
    Coordinates ends[2] = {};
    for (int face = 0; face < 2 * metrics_.layout.dim; ++face) {
      const int d = face / 2;
      const int side = face % 2;
      ends[side][d] =
          node.face(d, side) + (node.is_at_wall(d, side) ? (1 - 2 * side) * hair_of(metrics_, d) : 0);
    }
    const auto point = [&](int c) {
      return Coordinates{{ends[c & 1][0], ends[c >> 1 & 1][1], ends[c >> 2][2]}};
    };
    for_each_bit(CutBox::crossed_edges(corners, metrics_.layout.dim), [&](int edge) {
      const int d = edge / 8;
      const int lower = edge % 8;
      const int slot = edges_.claim(known.edge(lower, d));
      if (slot < 0) return;
      const int inside = has_bit(corners, lower) ? lower : lower | 1 << d;
      slots_[search_.add(point(inside), point(inside ^ 1 << d))] = slot;
      if (search_.is_full()) search_edges();
    });
  }

  KOKKOS_INLINE_FUNCTION void search_edges() {
    const int count = search_.count();
    if (count == 0) return;
    double shares[width];
    conditions_.search(search_, {}, CutBox::halvings, shares);
    for (int n = 0; n < count; ++n) edges_.set(slots_[n], shares[n]);
  }

  KOKKOS_INLINE_FUNCTION bool is_at_any_wall(const NodeAt& node) const {
    bool is_at_one = false;
    for (int face = 0; face < 2 * metrics_.layout.dim; ++face)
      is_at_one = is_at_one || node.is_at_wall(face / 2, face % 2);
    return is_at_one;
  }

  KOKKOS_INLINE_FUNCTION void measure(const Volume& waiting, FoundElements& elements, FoundAnchors& anchors) {
    const NodeAt node = node_of(metrics_, job_.field, waiting.node, 0);
    const bool is_thin = is_even(waiting) && !waiting.has_planes;
    const CutBox::Known known = known_of(waiting);
    CutVolume<Problem> volume(job_, conditions_, node);
    volume.cut(is_thin, is_simple(waiting) ? &known : nullptr);
    // A surface that only clips a corner is far from a node in the middle.
    const bool is_clear = is_simple(waiting) && !is_at_any_wall(node) &&
                          (waiting.holds_node ? volume.share() > 0.9 : volume.share() < 0.1);
    const Marks clear = waiting.holds_node ? mark::inside | mark::interior : 0;
    volume.store(is_clear ? clear : waiting.place, elements, &anchors);
    if (!is_thin && !volume.is_ambiguous()) return;
    totals_.sum[ShapeJob::thin] += 1;
    totals_.note(1, metrics_.layout.number(waiting.node, 0));
  }

  const ShapeJob& job_;
  const GridMetrics& metrics_;
  Conditions<Problem>& conditions_;
  Reduction& totals_;
  EdgeCache edges_;
  Bisection<Problem> search_;
  int slots_[width];  ///< in `edges_`, of its lines
  int count_ = 0;
  Volume volumes_[width];
};

}  // namespace kiln::detail
