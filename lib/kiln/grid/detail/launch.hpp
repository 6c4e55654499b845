#pragma once
// Turns a kernel into a Task. A kernel is a struct with a `label` of at most 15 characters and
//   KOKKOS_FUNCTION void operator()(const Strip&[, Tally&]) const
// for strips of 1 to strip_width nodes. Both schedules call that one function.

#include <string_view>
#include <type_traits>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/grid/detail/executor.hpp"

namespace kiln::detail {

template <class Kernel>
constexpr bool kernel_tallies = std::is_invocable_v<const Kernel&, const Strip&, Tally&>;

// Out of line on a host, so that the two schedules share its code and its rounding.
template <class Kernel>
KILN_NOINLINE KOKKOS_FUNCTION void run_strip(const Kernel& kernel, const Strip& strip,
                                             [[maybe_unused]] Tally& tally) {
  if constexpr (kernel_tallies<Kernel>) {
    kernel(strip, tally);
  } else {
    kernel(strip);
  }
}

template <class Kernel>
void run_strips([[maybe_unused]] const void* kernel, [[maybe_unused]] const Box& box,
                [[maybe_unused]] Tally& tally) {
#if !KILN_GPU
  for (int k = 0; k < box.count[2]; ++k) {
    for (int j = 0; j < box.count[1]; ++j) {
      for (int i = 0, count = 0; i < box.count[0]; i += count) {
        count = lesser(box.count[0] - i, strip_width - strip_slack);
        if (box.count[0] - i <= strip_width) count = box.count[0] - i;
        const Strip strip{
            {box.begin[0] + i * box.step[0], box.begin[1] + j * box.step[1], box.begin[2] + k * box.step[2]},
            count,
            box.step[0]};
        run_strip(*static_cast<const Kernel*>(kernel), strip, tally);
      }
    }
  }
#endif
}

template <class Kernel>
struct PerNode {
  Kernel kernel;
  Box box;

  KOKKOS_INLINE_FUNCTION void operator()(Index index, Tally& tally) const {
    Strip strip{{}, 1, box.step[0]};
    for (int d = 0; d < 3; ++d) {
      strip.at[d] = box.begin[d] + static_cast<int>(index % box.count[d]) * box.step[d];
      index /= box.count[d];
    }
    run_strip(kernel, strip, tally);
  }
  KOKKOS_INLINE_FUNCTION void operator()(Index index) const {
    Tally unused;
    (*this)(index, unused);
  }
};

template <class Kernel>
void launch_per_node(const Queue& queue, const void* kernel, const Box& box, [[maybe_unused]] Tally& tally) {
  const Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<Index>> nodes(queue.space, 0, box.size());
  const PerNode<Kernel> body{*static_cast<const Kernel*>(kernel), box};
  if constexpr (kernel_tallies<Kernel>) {
    Kokkos::parallel_reduce(Kernel::label, nodes, Tallying<PerNode<Kernel>>{body}, tally);
  } else {
    Kokkos::parallel_for(Kernel::label, nodes, body);
  }
}

template <class Kernel>
Task task(const Kernel& kernel, const Box& box, Index cost = 1) {
  static_assert(std::string_view(Kernel::label).size() <= 15,
                "Kokkos copies the label into a std::string, and a longer one would allocate");
  return {Kernel::label, &kernel, &run_strips<Kernel>, &launch_per_node<Kernel>, kernel_tallies<Kernel>,
          box,           cost};
}

}  // namespace kiln::detail
