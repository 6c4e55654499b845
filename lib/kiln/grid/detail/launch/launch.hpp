#pragma once
// Turns a kernel into a Task. A kernel is a struct with a `label` of at most 15 characters and
//   KOKKOS_FUNCTION void operator()(const Strip&[, Reduction&]) const
// for strips of 1 to strip_width nodes. Both schedules call that one function. A kernel with short strips may
// instead have
//   template <class Run> KOKKOS_FUNCTION void prepare(const Run& run[, Reduction&]) const
// which sets up what all strips share, and passes `run`, a StripLoop, a function of a strip.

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
  KOKKOS_FORCEINLINE_FUNCTION static int length(const Box& nodes, int i) {
    return nodes.count[0] - i <= strip_width ? nodes.count[0] - i : strip_width - strip_slack;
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

// These two are out of line, so that the two schedules share their code and their rounding.
template <class Kernel>
KILN_NOINLINE KOKKOS_FUNCTION void run_prepared(const Kernel& kernel, const Box& box,
                                                [[maybe_unused]] Reduction& totals) {
  if constexpr (kernel_reduces<Kernel>) {
    kernel.prepare(StripLoop{box}, totals);
  } else {
    kernel.prepare(StripLoop{box});
  }
}

template <class Kernel>
KILN_NOINLINE KOKKOS_FUNCTION void run_strip(const Kernel& kernel, const Strip& strip,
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
#if !KILN_GPU
  const Kernel& typed = *static_cast<const Kernel*>(kernel);
  if constexpr (kernel_prepares<Kernel>) {
    run_prepared(typed, box, totals);
  } else {
    StripLoop{box}([&](const Strip& strip) { run_strip(typed, strip, totals); });
  }
#endif
}

template <class Kernel>
struct PerNode {
  Kernel kernel;
  Box box;

  KOKKOS_INLINE_FUNCTION void operator()(Index index, Reduction& totals) const {
    Strip strip{{}, 1, box.step[0]};
    for (int d = 0; d < 3; ++d) {
      strip.at[d] = box.begin[d] + static_cast<int>(index % box.count[d]) * box.step[d];
      index /= box.count[d];
    }
    run_strip(kernel, strip, totals);
  }
  KOKKOS_INLINE_FUNCTION void operator()(Index index) const {
    Reduction unused;
    (*this)(index, unused);
  }
};

template <class Kernel>
void launch_per_node(const Queue& queue, const void* kernel, const Box& box,
                     [[maybe_unused]] Reduction& totals) {
  const Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<Index>> nodes(queue.space, 0, box.size());
  const PerNode<Kernel> body{*static_cast<const Kernel*>(kernel), box};
  if constexpr (kernel_reduces<Kernel>) {
    Kokkos::parallel_reduce(Kernel::label, nodes, Reducing<PerNode<Kernel>>{body}, totals);
  } else {
    Kokkos::parallel_for(Kernel::label, nodes, body);
  }
}

template <class Kernel>
Task task(const Kernel& kernel, const Box& box, Index cost = 1) {
  static_assert(std::string_view(Kernel::label).size() <= 15,
                "Kokkos copies the label into a std::string, and a longer one would allocate");
  return {Kernel::label, &kernel, &run_strips<Kernel>, &launch_per_node<Kernel>, kernel_reduces<Kernel>,
          box,           cost};
}

}  // namespace kiln::detail
