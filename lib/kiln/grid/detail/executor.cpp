#include "kiln/grid/detail/executor.hpp"

#include <algorithm>
#include <new>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/core/status.hpp"

namespace kiln::detail {
namespace {

constexpr int max_threads = 512;
// In stencil applications: enough to outweigh a parallel region and the cache lines that change hands.
constexpr Index work_per_thread = 32768;

#if !KILN_GPU
// What a wavefront may keep in flight: most of the second-level cache of a recent core.
constexpr Index cache_bytes = 768 << 10;
// Rows that lag are read twice, so a thinner band gains nothing.
constexpr int least_band = 8;

int share(int total, int part, int parts) { return static_cast<int>(Index{total} * part / parts); }

// Runs body(part, tally) for each part and merges the tallies in order, so that sums repeat bit for bit.
template <class Body>
Tally for_each_part(const char* label, int parts, const Body& body) {
  alignas(Tally) unsigned char storage[max_threads * sizeof(Tally)];  // not all worth initialising
  auto* tallies = reinterpret_cast<Tally*>(storage);
  const auto run_part = [&](int part) {
    Tally tally;
    body(part, tally);
    new (tallies + part) Tally(tally);
  };
#ifdef KOKKOS_ENABLE_SERIAL
  using OneThread = Kokkos::Serial;  // an OpenMP region of one thread would call malloc
#else
  using OneThread = ExecutionSpace;
#endif
  if (parts == 1) {
    Kokkos::parallel_for(label, Kokkos::RangePolicy<OneThread>(0, 1), run_part);
  } else {
    Kokkos::parallel_for(label, Kokkos::RangePolicy<ExecutionSpace>(0, parts).set_chunk_size(1), run_part);
  }
  for (int part = 1; part < parts; ++part) merge(tallies[0], tallies[part]);
  return tallies[0];
}

// The tasks of one pass over the slabs (rows in 2D, planes in 3D). Each lags behind the one before it by
// its reach. A thread first sweeps the trapezoid that needs nothing from its neighbours; the triangles
// left at the seams follow in a second launch. Planes that would not fit the cache go a band of rows at a
// time, skewed in the same way.
class Wavefront {
 public:
  Wavefront(const Layout& layout, const Task* tasks, int count, int bytes)
      : tasks_(tasks), count_(count), direction_(layout.dim - 1), slabs_(layout.nodes[direction_]) {
    for (int n = 1; n < count; ++n) depth_ += tasks[n].reach;
    // Short rows go several at a time.
    batch_ = static_cast<int>(std::max<Index>(1, 1024 * Index{slabs_} / layout.box().size()));
    if (layout.dim < 3) return;
    rows_ = layout.nodes[1];
    const Index fit = cache_bytes / (Index{bytes} * layout.nodes[0] * (depth_ + 2));
    band_ = static_cast<int>(std::clamp<Index>(fit, least_band, rows_ + depth_));
  }

  int most_parts() const { return slabs_ / (2 * depth_ + 2); }

  void sweep(int part, int parts, Tally& tally) const {
    const int begin = share(slabs_, part, parts);
    const int end = share(slabs_, part + 1, parts);
    for (int row = 0; row < (rows_ == 0 ? 1 : rows_ + depth_); row += band_) {
      for (int front = begin; front < end + depth_; front += batch_) {
        for (int n = 0, lag = 0; n < count_; ++n) {
          lag += n > 0 ? tasks_[n].reach : 0;
          const int first = std::max(front - lag, part == 0 ? begin : begin + lag);
          const int last = std::min(front + batch_ - lag, part == parts - 1 ? end : end - lag);
          run(tasks_[n], {first, last}, {std::max(row - lag, 0), std::min(row + band_ - lag, rows_)}, tally);
        }
      }
    }
  }

  void close_seam(int part, int parts, Tally& tally) const {
    const int seam = share(slabs_, part + 1, parts);
    for (int n = 1, lag = 0; n < count_ && part + 1 < parts; ++n) {
      lag += tasks_[n].reach;
      run(tasks_[n], {seam - lag, seam + lag}, {0, rows_}, tally);
    }
  }

 private:
  struct Span {
    int first, last;
  };

  void run(const Task& task, Span slabs, Span rows, Tally& tally) const {
    if (slabs.first >= slabs.last || (rows_ > 0 && rows.first >= rows.last)) return;
    Box box = task.box;
    const auto limit = [&](int d, Span span) {
      if (task.coarse != nullptr) {
        span = {task.coarse->along[d].coarse_before(span.first),
                task.coarse->along[d].coarse_before(span.last)};
      }
      box = box.with(d, span.first, span.last - span.first);
    };
    limit(direction_, slabs);
    if (rows_ > 0) limit(1, rows);
    task.run_strips(task.kernel, box, tally);
  }

  const Task* tasks_;
  int count_, direction_, slabs_;
  int depth_ = 0;
  int batch_;
  int rows_ = 0;  // in a plane; 0 in 2D
  int band_ = 1;
};
#endif

}  // namespace

Schedule& default_schedule() {
  static Schedule schedule = KILN_GPU ? Schedule::per_node : Schedule::fused;
  return schedule;
}

Executor::Executor() : schedule_(default_schedule()) {
  if (!Kokkos::is_initialized()) {
    throw Error(Status(Code::bad_input, "Kokkos is not initialised: make a Kokkos::ScopeGuard first"));
  }
  threads_ = std::min(static_cast<int>(ExecutionSpace().concurrency()), max_threads);
}

int Executor::threads_for(Index work, int pieces) const {
  return static_cast<int>(std::clamp<Index>(std::min<Index>(work / work_per_thread, pieces), 1, threads_));
}

Tally Executor::run(const Task& task) {
  Tally result;
  const Box& box = task.box;
  if (box.size() == 0) return result;
  ++counters_.launches;
  if (task.tallies) ++counters_.synchronisations;
#if !KILN_GPU
  if (schedule_ == Schedule::fused) {
    int d = static_cast<int>(std::max_element(box.count, box.count + 3) - box.count);
    for (int outer = 1; outer < 3; ++outer) d = box.count[outer] >= 4 * threads_ ? outer : d;
    const int parts = threads_for(box.size() * task.cost, box.count[d]);
    return for_each_part(task.label, parts, [&](int part, Tally& tally) {
      const int first = share(box.count[d], part, parts);
      const int count = share(box.count[d], part + 1, parts) - first;
      task.run_strips(task.kernel, box.with(d, box.begin[d] + first * box.step[d], count, box.step[d]),
                      tally);
    });
  }
#endif
  task.launch_per_node(task.kernel, box, result);
  return result;
}

Tally Executor::run_wavefront([[maybe_unused]] const Layout& layout, const Task* tasks, int count,
                              [[maybe_unused]] int bytes) {
  Tally result;
#if !KILN_GPU
  const Wavefront wavefront(layout, tasks, count, bytes);
  const Index work = layout.box().size() * count * tasks[0].cost / 2;
  const int parts = threads_for(work, threads_);
  // With too few slabs to keep the threads busy, separate launches share the work better.
  if (schedule_ == Schedule::fused && layout.dim > 1 && (parts == 1 || parts <= wavefront.most_parts())) {
    counters_.launches += parts > 1 ? 2 : 1;
    counters_.synchronisations +=
        std::count_if(tasks, tasks + count, [](const Task& t) { return t.tallies; });
    result = for_each_part("kiln.wavefront", parts,
                           [&](int part, Tally& tally) { wavefront.sweep(part, parts, tally); });
    if (parts == 1) return result;
    merge(result, for_each_part("kiln.seams", parts - 1,
                                [&](int part, Tally& tally) { wavefront.close_seam(part, parts, tally); }));
    return result;
  }
#endif
  for (int n = 0; n < count; ++n) merge(result, run(tasks[n]));
  return result;
}

}  // namespace kiln::detail
