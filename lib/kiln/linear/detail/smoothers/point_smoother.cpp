#include "kiln/linear/detail/smoothers/point_smoother.hpp"

#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {

namespace {

// Each sweep then leaves a third of the error at most.
constexpr float least_dominance = 0.45F;

// Finds in sum[0] the rows whose sum is less than that part of the centre entry. Runs on pairs.
struct CountWeakRows {
  static constexpr const char* label = "kiln.dominance";
  System<float> system;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& pairs, Reduction& totals) const {
    for (int part = 0; part < 2 * system.fields(); ++part) {
      const int field = part / 2;
      const Strip nodes = half_of(pairs, part % 2);
      const FreeLanes free(system, field, nodes);
      const float* sum = system.matrix + system.shape.entries(field, field, 0, nodes);
      alignas(64) int weak[strip_width];
      int* to = weak;
      multiply_block(system, field, field, nodes, system.x, [=](int k, float, float centre) {
        to[k] = free.holds(k) && sum[k] < least_dominance * centre ? 1 : 0;
      });
      int count = 0;
      for (int k = 0; k < nodes.count; ++k) count += weak[k];
      totals.sum[0] += count;
    }
  }
};

class Halo final : public Refresher {
 public:
  Halo(const System<float>& system, Executor& executor) : system_(system), executor_(executor) {}
  void refresh(const Task& /*next*/) override {
    fill_halo(executor_, system_.layout, system_.x, system_.fields());
  }

 private:
  const System<float>& system_;
  Executor& executor_;
};

}  // namespace

PointSmoother::PointSmoother(const System<float>& system, int sweeps, float omega, Arena& arena)
    : system_(system), sweeps_(sweeps), omega_(omega) {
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

bool PointSmoother::suffices(Executor& executor) const {
  return executor.run(on_pairs(CountWeakRows{system_})).sum[0] == 0;
}

Reduction PointSmoother::solve(Executor& executor, bool from_zero, const NormScaling* norm_scaling) {
  const Clear clear{system_};
  const Measure<float> measure{system_, norm_scaling != nullptr ? *norm_scaling : NormScaling{}};
  Halo halo(system_, executor);
  // Over-relaxation would only slow it.
  for (RedBlack& kernel : kernels_) kernel.omega = 1;
  Reduction totals;
  for (const Order order : {Order::forwards, Order::backwards}) {
    Pass pass;
    if (order == Order::forwards && from_zero) pass.add(on_pairs(clear));
    add_sweeps(pass, order);
    if (order == Order::backwards && norm_scaling != nullptr) pass.add(on_pairs(measure));
    totals = executor.run_wavefront(system_.layout, pass, bytes_per_node(), halo);
    halo.refresh(pass.tasks[0]);
  }
  for (RedBlack& kernel : kernels_) kernel.omega = omega_;
  return totals;
}

int PointSmoother::bytes_per_node() const {
  const bool constant = 4 * system_.shape.stored.pitch < system_.layout.pitch;
  return static_cast<int>(sizeof(float)) * (2 * system_.fields() + (constant ? 0 : system_.shape.planes()));
}

}  // namespace kiln::detail
