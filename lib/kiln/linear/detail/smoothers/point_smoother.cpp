#include "kiln/linear/detail/smoothers/point_smoother.hpp"

#include "kiln/grid/detail/launch/wavefront.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {

namespace {

// Of the row sum over the centre entry. A Jacobi sweep then leaves at most 0.55 of the error, and a red-black
// one the square of that: under a third.
constexpr float least_dominance = 0.45F;

// A larger grid does not stay in the second-level cache, and is prefetched.
constexpr Index most_cached_bytes = 2 << 20;

// On a smaller grid a launch costs more than a sample saves.
constexpr Index least_sampled_nodes = 1 << 16;

// On up to 17^3 nodes a colour has only a few for each thread of one team, which is not worth a launch.
constexpr Index most_nodes_of_a_team = 5000;

// Counts the rows that are less dominant. Runs on pairs.
struct CountWeakRows {
  static constexpr const char* label = "kiln.dominance";
  enum Slot { weak_rows };
  System<float> system;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& pairs, Reduction& totals) const {
    for (int part = 0; part < 2 * system.fields(); ++part) {
      const int field = part / 2;
      const Strip nodes = half_of(pairs, part % 2);
      const FreeLanes free(system, field, nodes);
      const float* sum = system.matrix.row(system.shape.entries(field, field, 0, nodes), nodes.count);
      alignas(row_alignment) int weak[strip_width];
      int* to = weak;
      multiply_block(system, field, field, nodes, system.x, [=](int k, float, float centre) {
        to[k] = free.holds(k) && sum[k] < least_dominance * centre ? 1 : 0;
      });
      int count = 0;
      for (int k = 0; k < nodes.count; ++k) count += weak[k];
      totals.sum[weak_rows] += count;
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
    : system_(system), wrap_{system.layout, system.x, system.fields(), 0}, sweeps_(sweeps), omega_(omega) {
  const int m = system.fields();
  const Layout& layout = system.layout;
  if (m > 1) inverse_ = system.shape.stored.take<float>(arena, "smoothers", Index{m} * m);
  const bool prefetches =
      !system.shape.pattern.corners && layout.pitch * bytes_per_node() > most_cached_bytes;
  for (int half = 0; half < 2 * sweeps; ++half) {
    RedBlack& kernel = kernels_.emplace_back(RedBlack{system, inverse_, half % 2, omega});
    if (!prefetches) continue;
    // Each lags a slab behind the one before it, and in 3D a row as well.
    kernel.ahead = (half + 1 + Wavefront::slabs_at_once(layout)) * layout.stride[layout.dim - 1] +
                   (layout.dim == 3 ? half * layout.stride[1] : 0);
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

void PointSmoother::add_sweeps(const Executor& executor, Pass& pass, Order order) {
  const bool corners = system_.shape.pattern.corners;
  const Colours colours{corners ? 1 << system_.layout.dim : 2, sweeps_, order == Order::backwards};
  if (executor.schedule() == Schedule::per_node && system_.layout.box().size() <= most_nodes_of_a_team &&
      !system_.layout.has_halo() && kernels_[0].with_node_kernel([](const auto&) {})) {
    small_ = {kernels_.data(), colours};
    return pass.add(small_.task());
  }
  for (int step = 0; step < colours.steps(); ++step) {
    RedBlack& kernel = kernels_[corners ? colours.red_or_black(step) : step];
    kernel.colour = colours.red_or_black(step);
    Task next = on_pairs(kernel);
    next.box = colours.rows(step, next.box);
    if (corners) next.reach = step % 2 == 0 ? 1 : 0;  // two colours in a row share their rows
    pass.add(next);
  }
}

bool PointSmoother::suffices(Executor& executor, Index spared_rows) const {
  const CountWeakRows kernel{system_};
  const auto passes = [&](const Task& rows) {
    return executor.run(rows).sum[CountWeakRows::weak_rows] <= static_cast<double>(spared_rows);
  };
  // In a long step nearly all rows are weak, and a few of a large grid's show that.
  constexpr int sample_step = 32;
  Task sample = on_pairs(kernel);
  sample.box = sample.box.with(1, sample_step / 2, system_.layout.nodes[1] / sample_step, sample_step);
  const bool is_large = system_.layout.box().size() >= least_sampled_nodes;
  return (!is_large || passes(sample)) && passes(on_pairs(kernel));
}

Reduction PointSmoother::solve(Executor& executor, bool from_zero, const NormScaling* scaling) {
  const Clear clear{system_, system_.x};
  const Measure<float> measure{system_, scaling != nullptr ? *scaling : NormScaling{}};
  Halo halo(system_, executor);
  // Over-relaxation would only slow it.
  for (RedBlack& kernel : kernels_) kernel.omega = 1;
  Reduction totals;
  for (const Order order : {Order::forwards, Order::backwards}) {
    Pass pass;
    pass.wrap = wrap();
    if (order == Order::forwards && from_zero) pass.add(on_pairs(clear));
    add_sweeps(executor, pass, order);
    if (order == Order::backwards && scaling != nullptr) pass.add(on_pairs(measure));
    totals = executor.run_wavefront(system_.layout, pass, bytes_per_node(), halo);
    halo.refresh(pass.tasks[0]);
  }
  for (RedBlack& kernel : kernels_) kernel.omega = omega_;
  return totals;
}

int PointSmoother::bytes_per_node() const {
  // A matrix that stores so few of its nodes stays in the cache.
  const bool constant = 4 * system_.shape.stored.pitch < system_.layout.pitch;
  return static_cast<int>(sizeof(float)) * (2 * system_.fields() + (constant ? 0 : system_.shape.planes()));
}

}  // namespace kiln::detail
