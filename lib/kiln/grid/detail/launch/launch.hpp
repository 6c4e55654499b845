#pragma once
// Turns a kernel into a Task. A kernel is a struct with a `label` of at most 15 characters and
//   KOKKOS_FUNCTION void operator()(const Strip&[, Reduction&]) const
// for strips of 1 to strip_width nodes. Both schedules call that one function. A kernel with short strips may
// instead have
//   template <class Run> KOKKOS_FUNCTION void prepare(const Run& run[, Reduction&]) const
// which sets up what all strips share, and passes `run`, a StripLoop, a function of a strip.
//
// A kernel of the cycle also has
//   template <class Launcher> void for_threads(Launcher& launch) const
// which the per-node schedule calls on the host. It launches a smaller kernel, for the stencil at hand and
// for single nodes, that keeps to registers and whose functor is under the 512 bytes that Kokkos passes as
// an argument.
//
// A kernel with `static constexpr bool limits_registers = true` gets 128 of them in a GPU's thread. One with
// `is_for_plans` likewise is compiled for the host in every build.

#include <string_view>
#include <type_traits>
#include <utility>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/grid/detail/launch/executor.hpp"

namespace kiln::detail {

/// Calls a function with each strip of a box.
struct StripLoop {
  Box box;

  /// In the order of memory.
  template <class Body>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Body body) const {
    const Box nodes = box;  // a copy, which no store of the body can change
    for (int k = 0; k < nodes.count[2]; ++k) {
      for (int j = 0; j < nodes.count[1]; ++j) {
        for (int i = 0; i < nodes.count[0]; i += length(nodes, i)) body(strip(nodes, i, j, k));
      }
    }
  }

  /// A tile is a strip's length of so many rows, through all planes. With 0 rows there are no tiles.
  template <class Body>
  KOKKOS_FORCEINLINE_FUNCTION void by_tiles([[maybe_unused]] int rows, const Body body) const {
#if KILN_GPU
    (*this)(body);  // a thread has one node
#else
    if (rows == 0) return (*this)(body);

    for (int first = 0; first < box.count[1]; first += rows) {
      for (int i = 0; i < box.count[0]; i += length(box, i)) {
        for (int k = 0; k < box.count[2]; ++k) {
          for (int j = first; j < imin(first + rows, box.count[1]); ++j) body(strip(box, i, j, k));
        }
      }
    }
#endif
  }

 private:
  // A box may begin beside a wall. Its first strip is then short, so that the others begin on a cache line.
  KOKKOS_FORCEINLINE_FUNCTION static int length(const Box& nodes, int i) {
    constexpr int line = row_alignment / sizeof(double);
    if (nodes.count[0] - i <= strip_width) return nodes.count[0] - i;
    return strip_width - strip_slack - ((nodes.begin[0] + i) & (line - 1));
  }
  KOKKOS_FORCEINLINE_FUNCTION static Strip strip(const Box& nodes, int i, int j, int k) {
    return {{nodes.begin[0] + i * nodes.step[0], nodes.begin[1] + j * nodes.step[1],
             nodes.begin[2] + k * nodes.step[2]},
            length(nodes, i),
            nodes.step[0]};
  }
};

template <class Kernel, class = void>
constexpr bool kernel_prepares_totals = false;
template <class Kernel>
constexpr bool kernel_prepares_totals<Kernel, decltype(std::declval<const Kernel&>().prepare(
                                                  StripLoop(), std::declval<Reduction&>()))> = true;

template <class Kernel>
constexpr bool kernel_reduces =
    std::is_invocable_v<const Kernel&, const Strip&, Reduction&> || kernel_prepares_totals<Kernel>;

template <class Kernel>
constexpr bool kernel_prepares = !std::is_invocable_v<const Kernel&, const Strip&, Reduction&> &&
                                 !std::is_invocable_v<const Kernel&, const Strip&>;

template <class Kernel, class = void>
constexpr bool is_for_plans = false;
template <class Kernel>
constexpr bool is_for_plans<Kernel, std::enable_if_t<Kernel::is_for_plans>> = true;

template <class Kernel, class = void>
struct BoundsOf {
  using Type = Kokkos::LaunchBounds<>;
};
template <class Kernel>
struct BoundsOf<Kernel, std::enable_if_t<Kernel::limits_registers>> {
  using Type = RegisterLimit;
};

// On a host these two are out of line, so that the two schedules share their code and their rounding.
template <class Kernel>
KILN_HOST_NOINLINE void run_prepared(const Kernel& kernel, const Box& box,
                                     [[maybe_unused]] Reduction& totals) {
  if constexpr (kernel_reduces<Kernel>) {
    kernel.prepare(StripLoop{box}, totals);
  } else {
    kernel.prepare(StripLoop{box});
  }
}

template <class Kernel>
KILN_HOST_NOINLINE void run_strip(const Kernel& kernel, const Strip& strip,
                                  [[maybe_unused]] Reduction& totals) {
  if constexpr (kernel_prepares<Kernel>) {
    run_prepared(kernel, {{strip.at[0], strip.at[1], strip.at[2]}, {strip.count, 1, 1}, {strip.step, 1, 1}},
                 totals);
  } else if constexpr (kernel_reduces<Kernel>) {
    kernel(strip, totals);
  } else {
    kernel(strip);
  }
}

template <class Kernel>
void run_strips([[maybe_unused]] const void* kernel, [[maybe_unused]] const Box& box,
                [[maybe_unused]] Reduction& totals) {
  if constexpr (KILN_GPU == 0 || is_for_plans<Kernel>) {
    const Kernel& typed = *static_cast<const Kernel*>(kernel);
    if constexpr (kernel_prepares<Kernel>) {
      run_prepared(typed, box, totals);
    } else {
      StripLoop{box}([&](const Strip& strip) { run_strip(typed, strip, totals); });
    }
  }
}

/// The nodes of a box, by number. The executor keeps the numbers within 32 bits, whose division is far
/// cheaper on a GPU.
struct NumberedNodes {
  int begin[3], step[3];
  unsigned count[2];

  KOKKOS_FORCEINLINE_FUNCTION static NumberedNodes of(const Box& box) {
    return {{box.begin[0], box.begin[1], box.begin[2]},
            {box.step[0], box.step[1], box.step[2]},
            {static_cast<unsigned>(box.count[0]), static_cast<unsigned>(box.count[1])}};
  }
  KOKKOS_FORCEINLINE_FUNCTION Strip operator[](unsigned number) const {
    const unsigned row = number / count[0];
    const auto at = [&](int d, unsigned index) { return begin[d] + static_cast<int>(index) * step[d]; };
    return {{at(0, number % count[0]), at(1, row % count[1]), at(2, row / count[1])}, 1, step[0]};
  }
};

template <class Kernel>
struct PerNode {
  Kernel kernel;
  NumberedNodes nodes;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(int number, Reduction& totals) const {
    run_strip(kernel, nodes[number], totals);
  }
  KOKKOS_FORCEINLINE_FUNCTION void operator()(int number) const {
    Reduction unused;
    (*this)(number, unused);
  }
};

/// Launches kernels with a thread for each node of a box. One of them may reduce.
class NodeLauncher {
 public:
  NodeLauncher(const Queue& queue, const Box& box, Reduction& totals)
      : queue_(queue), box_(box), totals_(totals) {}

  /// The kernel, or what it has `for_threads`.
  template <class Kernel>
  void operator()(const Kernel& kernel) {
    dispatch(kernel, 0);
  }

  template <class Kernel>
  void as_it_is(const Kernel& kernel) {
    using Range =
        Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<int>, typename BoundsOf<Kernel>::Type>;
    const Range nodes(queue_.space, 0, static_cast<int>(box_.size()));
    const PerNode<Kernel> body{kernel, NumberedNodes::of(box_)};
    if constexpr (kernel_reduces<Kernel>) {
      reduce(Kernel::label, nodes, body, totals_);
    } else {
      Kokkos::parallel_for(Kernel::label, nodes, body);
    }
    ++launches_;
  }

  int launches() const { return launches_; }

 private:
  template <class Kernel>
  auto dispatch(const Kernel& kernel, int /*preferred*/) -> decltype(kernel.for_threads(*this)) {
    kernel.for_threads(*this);
  }
  template <class Kernel>
  void dispatch(const Kernel& kernel, long /*otherwise*/) {
    as_it_is(kernel);
  }

  const Queue& queue_;
  const Box& box_;
  Reduction& totals_;
  int launches_ = 0;
};

template <class Kernel>
int launch_per_node(const Queue& queue, const void* kernel, const Box& box, Reduction& totals) {
  NodeLauncher launch(queue, box, totals);
  launch(*static_cast<const Kernel*>(kernel));
  return launch.launches();
}

template <class Kernel>
Task task(const Kernel& kernel, const Box& box, Index cost = 1) {
  static_assert(std::string_view(Kernel::label).size() <= 15,
                "Kokkos copies the label into a std::string, and a longer one would allocate");
  Task made{Kernel::label, &kernel, &run_strips<Kernel>, &launch_per_node<Kernel>, kernel_reduces<Kernel>,
            box,           cost};
  made.is_for_plans = is_for_plans<Kernel>;
  return made;
}

}  // namespace kiln::detail
