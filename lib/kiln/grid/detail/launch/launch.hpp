#pragma once
// Turns a kernel into a Task. A kernel is a struct with a `label` of at most 15 characters and
//   KOKKOS_FUNCTION void operator()(const Strip&[, Reduction&]) const
// for strips of 1 to strip_width nodes. Both schedules call that one function. A kernel with short strips may
// instead have
//   template <class Run> KOKKOS_FUNCTION void prepare(const Run& run) const
// which sets up what all strips share, and passes `run` a function of a strip.

#include <string_view>
#include <type_traits>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/grid/detail/launch/executor.hpp"

namespace kiln::detail {

template <class Kernel>
constexpr bool kernel_reduces = std::is_invocable_v<const Kernel&, const Strip&, Reduction&>;

template <class Kernel>
constexpr bool kernel_prepares = !kernel_reduces<Kernel> && !std::is_invocable_v<const Kernel&, const Strip&>;

template <class Body>
KOKKOS_FORCEINLINE_FUNCTION void for_each_strip(const Box& box, const Body& body) {
  for (int k = 0; k < box.count[2]; ++k) {
    for (int j = 0; j < box.count[1]; ++j) {
      for (int i = 0, count = 0; i < box.count[0]; i += count) {
        count = box.count[0] - i <= strip_width ? box.count[0] - i : strip_width - strip_slack;
        body(Strip{
            {box.begin[0] + i * box.step[0], box.begin[1] + j * box.step[1], box.begin[2] + k * box.step[2]},
            count,
            box.step[0]});
      }
    }
  }
}

// These two are out of line, so that the two schedules share their code and their rounding.
template <class Kernel>
KILN_NOINLINE KOKKOS_FUNCTION void run_prepared(const Kernel& kernel, const Box& box) {
  kernel.prepare([&](const auto body) KILN_INLINE_LAMBDA { for_each_strip(Box(box), body); });
}

template <class Kernel>
KILN_NOINLINE KOKKOS_FUNCTION void run_strip(const Kernel& kernel, const Strip& strip,
                                             [[maybe_unused]] Reduction& totals) {
  if constexpr (kernel_prepares<Kernel>) {
    run_prepared(kernel, {{strip.at[0], strip.at[1], strip.at[2]}, {strip.count, 1, 1}, {strip.step, 1, 1}});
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
    run_prepared(typed, box);
  } else {
    for_each_strip(box, [&](const Strip& strip) { run_strip(typed, strip, totals); });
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
