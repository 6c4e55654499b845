#pragma once
// What the cutting of some control volumes finds, and stores for all of them at once.

#include "kiln/problem/detail/shape/conditions.hpp"

namespace kiln::detail {

/// The surface elements of up to a strip of nodes, which claim their place in Body::elements together.
class FoundElements {
 public:
  /// Those of one node must follow each other.
  KOKKOS_INLINE_FUNCTION void add(const NodeAt& node, const SurfaceElement& element) {
    nodes_[count_] = node.offset();
    elements_[count_++] = element;
  }

  /// Counts them as ShapeJob::unlisted if the list is full.
  KOKKOS_INLINE_FUNCTION void store(const ShapeJob& job, Reduction& totals) const {
    const Body& body = job.metrics.body;
    const bool is_list = body.first_element != nullptr && count_ > 0;
    const Index first = is_list ? 1 + Kokkos::atomic_fetch_add(&job.listed_elements[0], Index{count_}) : 0;
    if (is_list && first + count_ > static_cast<Index>(body.elements.view().size())) {
      totals.sum[ShapeJob::unlisted] += count_;
      return;
    }
    for (int n = 0, slot = 0; n < count_; slot = elements_[n++].is_last() ? 0 : slot + 1) {
      if (is_list && slot == 0) body.first_element[nodes_[n]] = static_cast<int>(first + n);
      body.elements[body.elements_of(nodes_[n]) + slot] = elements_[n];
    }
  }

 private:
  int count_ = 0;
  Index nodes_[Body::most_slots * strip_width];
  SurfaceElement elements_[Body::most_slots * strip_width];
};

/// The anchors of up to Sites::most_scattered nodes. Each is the centroid of its control volume, unless a
/// hollow or the rounding puts that outside. Then it is that of the largest part, the node, or a corner.
class FoundAnchors {
 public:
  KOKKOS_INLINE_FUNCTION void add(const NodeAt& node, const Coordinates& centroid,
                                  const Coordinates& of_largest) {
    volumes_[count_++] = {node.strip(), node.pack<Body::Anchor>(centroid), of_largest};
  }

  template <class Problem>
  KILN_NOINLINE KOKKOS_FUNCTION void store(const ShapeJob& job, Conditions<Problem>& conditions) const {
    if (count_ == 0) return;
    const auto node = [&](int n) { return node_of(job.metrics, job.field, volumes_[n].node, 0); };
    bool is_inside[Sites::most_scattered];
    conditions.in_body(
        count_, [&](int n) { return node(n).template unpack<Body::Anchor>(volumes_[n].centroid); },
        is_inside);
    for (int n = 0; n < count_; ++n) {
      job.metrics.body.anchor[node(n).offset()] =
          is_inside[n] ? volumes_[n].centroid : find_other(node(n), volumes_[n], conditions);
    }
  }

 private:
  struct Volume {
    Strip node;
    std::uint32_t centroid;
    Coordinates of_largest;
  };

  template <class Problem>
  KOKKOS_INLINE_FUNCTION static std::uint32_t find_other(const NodeAt& node, const Volume& volume,
                                                         Conditions<Problem>& conditions) {
    const int dim = node.metrics.layout.dim;
    for (int corner = -2; corner < 1 << dim; ++corner) {
      Coordinates point = corner == -2 ? volume.of_largest : node.position();
      for (int d = 0; corner >= 0 && d < dim; ++d) point[d] = node.face(d, has_bit(corner, d) ? 1 : 0);
      const std::uint32_t word = node.pack<Body::Anchor>(point);
      if (conditions.in_body(node.unpack<Body::Anchor>(word))) return word;
    }
    return volume.centroid;
  }

  int count_ = 0;
  Volume volumes_[Sites::most_scattered];
};

}  // namespace kiln::detail
