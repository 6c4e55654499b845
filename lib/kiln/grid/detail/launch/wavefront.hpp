#pragma once

#include <algorithm>

#include "kiln/grid/detail/launch/executor.hpp"

namespace kiln::detail {

/// The tasks of one pass over this rank's slabs (rows in 2D, planes in 3D). Each lags behind the one before
/// it by its reach.
///
/// A thread first sweeps the trapezoid that needs nothing from other threads or from the halo. The triangles
/// left at the seams between threads follow, and then the rims beside the halo, a task at a time. Planes that
/// would not fit the cache go a band of rows at a time, skewed in the same way.
class Wavefront {
 public:
  Wavefront(const Layout& layout, const Pass& pass, int bytes)
      : layout_(layout),
        tasks_(pass.tasks),
        wrap_(pass.wrap && layout.periodic[0] && !has_bit(layout.share.cut, 0) ? &*pass.wrap : nullptr),
        count_(pass.count),
        direction_(layout.dim - 1),
        own_(layout.box().owned()) {
    for (int n = 1; n < count_; ++n) lag_[n] = lag_[n - 1] + tasks_[n].reach;
    depth_ = lag_[count_ - 1];
    batch_ = slabs_at_once(layout);
    if (layout.dim < 3) return;
    const Index fit = cache_bytes / (Index{bytes} * layout.nodes[0] * (depth_ + 2));
    band_ = static_cast<int>(std::clamp<Index>(fit, least_band, own_.count[1] + depth_ + least_band));
  }

  /// How many slabs each task advances at a time.
  static int slabs_at_once(const Layout& layout) {
    const Box own = layout.box().owned();
    return static_cast<int>(
        std::max<Index>(1, batch_nodes * own.count[layout.dim - 1] / std::max<Index>(own.size(), 1)));
  }

  /// Whether there is anything to gain.
  bool is_possible() const {
    for (int d = 0; d < layout_.dim; ++d) {
      if (layout_.has_halo(d) && (d == 0 ? wrap_ == nullptr : own_.count[d] < 4 * depth_)) return false;
    }
    return layout_.dim > 1;
  }
  int most_parts() const { return slabs() / (2 * depth_ + 2); }

  void sweep(int part, int parts, Reduction& totals) const {
    const int begin = seam(part, parts);
    const int end = seam(part + 1, parts);
    const int last_row = band_ == 0 ? own_.begin[1] + 1 : own_.begin[1] + own_.count[1] + depth_;
    for (int row = own_.begin[1]; row < last_row; row += imax(band_, 1)) {
      for (int front = begin; front < end + depth_; front += batch_) {
        for (int n = 0; n < count_; ++n) {
          const int lag = lag_[n];
          Box box = limited(inside(n), direction_, std::max(front - lag, part == 0 ? begin : begin + lag),
                            std::min(front + batch_ - lag, part == parts - 1 ? end : end - lag));
          if (band_ > 0) box = limited(box, 1, row - lag, row + band_ - lag);
          run(n, box, totals);
        }
      }
    }
  }

  void close_seam(int part, int parts, Reduction& totals) const {
    const int at = seam(part + 1, parts);
    for (int n = 1; n < count_; ++n)
      run(n, limited(inside(n), direction_, at - lag_[n], at + lag_[n]), totals);
  }

  /// Calls `use` with the boxes of a task that are left when the seams are closed.
  template <class Use>
  void for_each_rim(int n, const Use& use) const {
    const Box inner = inside(n);
    Box rest = own_;
    for (int d = direction_; d > 0; --d) {
      use(box_of(n, limited(rest, d, 0, inner.begin[d])));
      use(box_of(n, limited(rest, d, inner.begin[d] + inner.count[d], layout_.nodes[d])));
      rest = rest.with(d, inner.begin[d], inner.count[d]);
    }
  }

 private:
  // What may be in flight: about what a recent core has to itself of the second and third caches.
  static constexpr Index cache_bytes = 4 << 20;
  // Rows go several at a time, so that each call of a kernel has about so many nodes.
  static constexpr Index batch_nodes = 8192;
  // Rows that lag are read twice, so a thinner band gains nothing.
  static constexpr int least_band = 8;

  int slabs() const { return own_.count[direction_]; }
  int seam(int part, int parts) const {
    return own_.begin[direction_] + static_cast<int>(Index{slabs()} * part / parts);
  }

  static Box limited(const Box& box, int d, int first, int last) {
    first = std::max(first, box.begin[d]);
    return box.with(d, first, std::max(0, std::min(last, box.begin[d] + box.count[d]) - first));
  }

  // Where a task can go without the halo.
  Box inside(int n) const {
    Box box = own_;
    for (int d = 1; d <= direction_; ++d) {
      if (!layout_.has_halo(d)) continue;
      const int end = box.begin[d] + box.count[d];
      const int below = layout_.periodic[d] || box.begin[d] > 0 ? lag_[n] : 0;
      const int above = layout_.periodic[d] || end < layout_.nodes[d] ? lag_[n] : 0;
      box = limited(box, d, std::min(box.begin[d] + below, end), end - above);
    }
    return box;
  }

  // A task's own box, within the rows and planes of a box of fine nodes.
  Box box_of(int n, const Box& fine) const {
    const Task& task = tasks_[n];
    Box box = task.box;
    for (int d = 1; d <= direction_; ++d) {
      const auto map = [&](int node) {
        return task.coarse == nullptr ? node : task.coarse_before(task.coarse, d, node);
      };
      box.own_first[d] = map(fine.begin[d]);
      box.own_end[d] = map(fine.begin[d] + fine.count[d]);
    }
    return box.owned();
  }

  void run(int n, const Box& fine, Reduction& totals) const {
    if (fine.size() == 0) return;
    const Task& task = tasks_[n];
    const Box box = box_of(n, fine);
    task.run_strips(task.kernel, box, totals);
    if (wrap_ != nullptr && task.coarse == nullptr && !task.reduces)
      wrap_->run_strips(wrap_->kernel, box.with(0, 0, 1), totals);
  }

  const Layout& layout_;
  const Task* tasks_;
  const Task* wrap_;
  int count_, direction_;
  Box own_;
  int lag_[most_fused_tasks] = {};
  int depth_;
  int batch_;
  int band_ = 0;  // none in 2D
};

}  // namespace kiln::detail
