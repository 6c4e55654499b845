#include "kiln/grid/detail/launch/executor.hpp"

#include <algorithm>
#include <cstdint>
#include <new>

#include "kiln/core/detail/cycle_watch.hpp"
#include "kiln/core/detail/kokkos.hpp"
#include "kiln/core/status.hpp"
#include "kiln/grid/detail/launch/wavefront.hpp"
#include "kiln/grid/detail/parallel/partition.hpp"

namespace kiln::detail {
namespace {

// Each has a Reduction on the stack.
constexpr int max_threads = 512;
// A thread's number is an int, to which Kokkos adds the stride of its loop.
constexpr Index most_threads_at_once = Index{1} << 30;
// In stencil applications: enough to outweigh a parallel region and the cache lines that change hands.
constexpr Index work_per_thread = 32768;

#if !KILN_GPU
int share(int total, int part, int parts) { return static_cast<int>(Index{total} * part / parts); }

// Runs body(part, totals) for each part and merges the totals in order, so that sums repeat bit for bit.
template <class Body>
KILN_NOINLINE Reduction in_parallel(const Queue& queue, const char* label, int parts, const Body& body) {
  alignas(Reduction) unsigned char storage[max_threads * sizeof(Reduction)];  // not all worth initialising
  auto* partials = reinterpret_cast<Reduction*>(storage);
  const auto run_part = [&](int part) {
    Reduction totals;
    body(part, totals);
    new (partials + part) Reduction(totals);
  };
  Kokkos::parallel_for(label, Kokkos::RangePolicy<ExecutionSpace>(queue.space, 0, parts).set_chunk_size(1),
                       run_part);
  for (int part = 1; part < parts; ++part) merge(partials[0], partials[part]);
  return partials[0];
}

template <class Body>
Reduction for_each_part(const Queue& queue, const char* label, int parts, const Body& body) {
  if (parts == 1) {
    // An OpenMP region of one thread would call malloc. Kokkos's tools still see a kernel.
    const bool has_tool = Kokkos::Tools::profileLibraryLoaded();
    std::uint64_t id = 0;
    if (has_tool) Kokkos::Tools::beginParallelFor(label, 0, &id);
    Reduction totals;
    body(0, totals);
    if (has_tool) Kokkos::Tools::endParallelFor(id);
    return totals;
  }
  return in_parallel(queue, label, parts, body);
}

#endif

}  // namespace

Schedule& default_schedule() {
  static Schedule schedule = KILN_GPU ? Schedule::per_node : Schedule::fused;
  return schedule;
}

Executor::Executor(const std::optional<ExecutionSpace>& space) : schedule_(default_schedule()) {
  if (!Kokkos::is_initialized()) return;
  queue_ = Queue{space ? *space : ExecutionSpace()};
  threads_ = std::min(static_cast<int>(queue().space.concurrency()), max_threads);
#if !KILN_GPU
  // A host's first launch of a team allocates.
  using Teams = Kokkos::TeamPolicy<ExecutionSpace>;
  if (schedule_ == Schedule::per_node)
    Kokkos::parallel_for("kiln.team", Teams(queue().space, 1, Kokkos::AUTO),
                         [](const Teams::member_type&) {});
#endif
}

const Queue& Executor::queue() const {
  if (queue_) return *queue_;
  throw Error(Status(Code::bad_input, "Kokkos is not initialised: make a Kokkos::ScopeGuard first"));
}

int Executor::threads_for(Index work, int pieces) const {
  return static_cast<int>(std::clamp<Index>(std::min<Index>(work / work_per_thread, pieces), 1, threads_));
}

void Executor::count_cycle() {
  ++counters_.cycles;
  CycleWatch::notify(counters_);
}

Reduction Executor::run(const Task& task) {
  if (task.box.size() == 0 && task.box.partition == nullptr) return {};
  return conclude(task, launch(task, task.box));
}

Reduction Executor::conclude(const Task& task, const Reduction& own) {
  if (!task.reduces) return own;
  ++counters_.synchronisations;
  return task.box.partition == nullptr ? own : task.box.partition->network().ranks.sum(own);
}

Reduction Executor::launch(const Task& task, const Box& nodes) {
  const Box box = nodes.owned();
  if (box.size() == 0) return {};
  if (!queue_ && task.is_for_plans) {
    Reduction totals;
    task.run_strips(task.kernel, box, totals);
    return totals;
  }
#if !KILN_GPU
  if (schedule_ == Schedule::fused) {
    ++counters_.launches;
    // Threads share the outermost direction that gives each a few slabs, or else the longest.
    int d = 0;
    int parts = threads_for(box.size() * task.cost, threads_);
    if (parts > 1) {
      d = static_cast<int>(std::max_element(box.count, box.count + 3) - box.count);
      for (int outer = 1; outer < 3; ++outer) d = box.count[outer] >= 4 * threads_ ? outer : d;
      parts = imin(parts, box.count[d]);
    }
    return for_each_part(queue(), task.label, parts, [&](int part, Reduction& totals) {
      if (parts == 1) return task.run_strips(task.kernel, box, totals);
      const int first = share(box.count[d], part, parts);
      const int count = share(box.count[d], part + 1, parts) - first;
      task.run_strips(task.kernel, box.with(d, box.begin[d] + first * box.step[d], count, box.step[d]),
                      totals);
    });
  }
#endif
  return launch_per_node(task, box);
}

Reduction Executor::launch_per_node(const Task& task, const Box& box) {
  Reduction result;
  if (box.size() <= most_threads_at_once) {
    counters_.launches += task.launch_per_node(queue(), task.kernel, box, result);
    return result;
  }
  const int d = static_cast<int>(std::max_element(box.count, box.count + 3) - box.count);
  const int half = box.count[d] / 2;
  result = launch_per_node(task, box.with(d, box.begin[d], half, box.step[d]));
  merge(result, launch_per_node(
                    task, box.with(d, box.begin[d] + half * box.step[d], box.count[d] - half, box.step[d])));
  return result;
}

Reduction Executor::run_wavefront([[maybe_unused]] const Layout& layout, const Pass& pass,
                                  [[maybe_unused]] int bytes, Refresher& halo) {
  const auto& tasks = pass.tasks;
  const int count = pass.count;
  Reduction result;
#if !KILN_GPU
  const Wavefront wavefront(layout, pass, bytes);
  const int parts = threads_for(layout.box().owned().size() * count * tasks[0].cost / 2, threads_);
  // With too few slabs to keep the threads busy, separate launches share the work better. Either way the
  // messages are the same, so each rank may choose.
  if (schedule_ == Schedule::fused && !layout.share.idle && wavefront.is_possible() &&
      (parts == 1 || parts <= wavefront.most_parts())) {
    counters_.launches += parts > 1 ? 2 : 1;
    result = for_each_part(queue(), "kiln.wavefront", parts,
                           [&](int part, Reduction& totals) { wavefront.sweep(part, parts, totals); });
    if (parts > 1) {
      merge(result, for_each_part(queue(), "kiln.seams", parts - 1, [&](int part, Reduction& totals) {
              wavefront.close_seam(part, parts, totals);
            }));
    }
    for (int n = 1; n < count && layout.has_halo(); ++n) {
      halo.refresh(tasks[n]);
      wavefront.for_each_rim(n, [&](const Box& rim) { merge(result, launch(tasks[n], rim)); });
    }
    return conclude(tasks[count - 1], result);
  }
#endif
  for (int n = 0; n < count; ++n) {
    if (n > 0) halo.refresh(tasks[n]);
    merge(result, launch(tasks[n], tasks[n].box));
  }
  return conclude(tasks[count - 1], result);
}

}  // namespace kiln::detail
