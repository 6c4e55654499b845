#pragma once

#include <optional>

#include "kiln/core/counters.hpp"
#include "kiln/core/detail/reduction.hpp"
#include "kiln/grid/detail/layout.hpp"
#include "kiln/grid/detail/transfer/coarsening.hpp"

namespace kiln::detail {

enum class Schedule {
  fused,    ///< long strips, several kernels in one wavefront over a thread's rows; hosts only
  per_node  ///< a launch per kernel and a thread per node
};

/// The schedule of executors made from now on. Tests change it to run the GPU's schedule on a host.
Schedule& default_schedule();

/// A kernel and the nodes to run it on, made by `task` in launch.hpp. It refers to the kernel.
struct Task {
  const char* label;
  const void* kernel;
  void (*run_strips)(const void* kernel, const Box& box, Reduction& totals);
  /// Returns the number of launches.
  int (*launch_per_node)(const Queue& queue, const void* kernel, const Box& box, Reduction& totals);
  bool reduces;
  Box box;
  /// Work per node, in plain stencil applications. Little work stays on one thread.
  Index cost = 1;
  /// In a wavefront: how many slabs away it reads what the task before it wrote, or the reverse.
  int reach = 1;
  /// In a wavefront: set if `box` is on the coarse grid of this map.
  const void* coarse = nullptr;
  int (*coarse_before)(const void* map, int direction, int fine) = nullptr;

  /// A plan needs it, so `run_strips` works in a build for a GPU too.
  bool is_for_plans = false;

  /// `map.coarse_before(direction, fine)` counts the coarse nodes that lie before a fine one.
  template <class Map>
  Task& on_coarse_grid(const Map& map) {
    coarse = &map;
    coarse_before = [](const void* of, int d, int fine) {
      return static_cast<const Map*>(of)->coarse_before(d, fine);
    };
    return *this;
  }
};

/// Four sweeps of eight colours, and the transfers around them.
constexpr int most_fused_tasks = 35;

/// The tasks of one wavefront.
struct Pass {
  Task tasks[most_fused_tasks];
  int count = 0;
  /// If set, this fills the ghosts at the ends of periodic rows, in the one array that the tasks on the fine
  /// grid write. Without it, such rows are not fused.
  std::optional<Task> wrap;

  void add(const Task& next) { tasks[count++] = next; }
};

/// Fills the halo between the tasks of a wavefront.
class Refresher {
 public:
  virtual void refresh(const Task& next) = 0;

 protected:
  ~Refresher() = default;
};

/// Runs kernels. Every launch and every global sum goes through here.
///
/// One that is made before Kokkos runs serves for plans, even where there is no GPU: it runs their kernels on
/// the calling thread, and throws Error for anything else.
class Executor {
 public:
  explicit Executor(const std::optional<ExecutionSpace>& space = {});

  Reduction run(const Task& task);
  /// The same result as running the tasks in turn, with a fresh halo between each two, in one pass over
  /// memory where the schedule allows. They cover the whole of `layout`, only the last may reduce, and
  /// together they touch `bytes` for each node.
  Reduction run_wavefront(const Layout& layout, const Pass& pass, int bytes, Refresher& halo);

  Schedule schedule() const { return schedule_; }
  const ExecutionSpace& space() const { return queue().space; }

  /// Counts a cycle of the finest grid, and tells a CycleWatch.
  void count_cycle();

  Counters& counters() { return counters_; }
  const Counters& counters() const { return counters_; }

 private:
  const Queue& queue() const;
  Reduction launch(const Task& task, const Box& nodes);
  Reduction launch_per_node(const Task& task, const Box& box);
  Reduction conclude(const Task& task, const Reduction& own);
  int threads_for(Index work, int pieces) const;

  std::optional<Queue> queue_;
  Schedule schedule_;
  int threads_ = 1;
  Counters counters_;
};

}  // namespace kiln::detail
