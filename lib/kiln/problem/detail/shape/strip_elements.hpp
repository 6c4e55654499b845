#pragma once

#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

/// Collects the surface elements of one strip, so that they claim their place in Body::elements at once.
class StripElements {
 public:
  /// In the order of the nodes.
  KOKKOS_INLINE_FUNCTION void add(const NodeAt& node, const SurfaceElement& element) {
    nodes_[count_] = node.at[0];
    elements_[count_++] = element;
  }

  /// Counts them as ShapeJob::unlisted if the list is full.
  KOKKOS_INLINE_FUNCTION void store(const ShapeJob& job, const Strip& strip, Reduction& totals) const {
    const Body& body = job.metrics.body;
    const bool is_list = body.first_element != nullptr && count_ > 0;
    const Index first = is_list ? 1 + Kokkos::atomic_fetch_add(&job.listed_elements[0], Index{count_}) : 0;
    if (is_list && first + count_ > static_cast<Index>(body.elements.view().size())) {
      totals.sum[ShapeJob::unlisted] += count_;
      return;
    }
    for (int n = 0, slot = 0; n < count_; slot = elements_[n++].is_last() ? 0 : slot + 1) {
      const NodeAt node = node_of(job.metrics, job.field, strip, nodes_[n] - strip.at[0]);
      if (is_list && slot == 0) body.first_element[node.offset()] = static_cast<int>(first + n);
      body.elements[is_list ? first + n : node.first_element() + slot] = elements_[n];
    }
  }

 private:
  int count_ = 0;
  int nodes_[Body::most_slots * strip_width];
  SurfaceElement elements_[Body::most_slots * strip_width];
};

}  // namespace kiln::detail
