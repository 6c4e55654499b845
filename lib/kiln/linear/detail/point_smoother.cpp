#include "kiln/linear/detail/point_smoother.hpp"

namespace kiln::detail {

PointSmoother::PointSmoother(const System<float>& system, int sweeps, float omega, Arena& arena)
    : system_(system), sweeps_(sweeps) {
  const int m = system.fields();
  const Layout& layout = system.layout;
  inverse_ = m > 1 ? system.shape.stored.take<float>(arena, "smoothers", Index{m} * m) : nullptr;
  const bool prefetches = !system.shape.pattern.corners && layout.pitch * bytes_per_node() > (1 << 20);
  for (int half = 0; half < 2 * sweeps; ++half) {
    RedBlack& kernel = kernels_.emplace_back(RedBlack{system, inverse_, half % 2, omega});
    if (!prefetches) continue;
    // Each lags a slab behind the one before it, and in 3D a row as well.
    kernel.ahead =
        (half + 2) * layout.stride[layout.dim - 1] + (layout.dim == 3 ? half * layout.stride[1] : 0);
    kernel.share = half;
    kernel.shares = 2 * sweeps;
  }
}

void PointSmoother::update(Executor& executor) const {
  if (inverse_ == nullptr) return;
  system_.shape.for_each_stored_box([&](const Box& box) {
    executor.run(task(InvertBlocks{system_, inverse_}, box, 4 * cost()));
  });
}

void PointSmoother::add_sweeps(Pass& pass, Order order) {
  const bool backwards = order == Order::backwards;
  if (!system_.shape.pattern.corners) {
    for (int half = 0; half < 2 * sweeps_; ++half) {
      kernels_[half].colour = (half + (backwards ? 1 : 0)) % 2;
      pass.add(on_pairs(kernels_[half]));
    }
    return;
  }
  const int colours = 1 << system_.layout.dim;
  for (int step = 0; step < colours * sweeps_; ++step) {
    const int colour = backwards ? colours - 1 - step % colours : step % colours;
    // Within rows of one parity, red and black are the even and the odd nodes, or the reverse.
    Task next = on_pairs(kernels_[(colour + (colour >> 1) + (colour >> 2)) & 1]);
    for (int d = 1; d < 3; ++d) {
      const int first = (colour >> d) & 1;
      next.box = next.box.with(d, first, (system_.layout.nodes[d] - first + 1) / 2, 2);
    }
    next.reach = step % 2 == 0 ? 1 : 0;  // two colours in a row share their rows
    pass.add(next);
  }
}

int PointSmoother::bytes_per_node() const {
  const bool constant = 4 * system_.shape.stored.pitch < system_.layout.pitch;
  return static_cast<int>(sizeof(float)) * (2 * system_.fields() + (constant ? 0 : system_.shape.planes()));
}

}  // namespace kiln::detail
