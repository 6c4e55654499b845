#pragma once

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/spacetime/detail/time_axis.hpp"

namespace kiln::detail {

/// Gives a kernel the time level as its first argument. The levels are stacked along the third direction.
template <class Kernel>
struct Stacked {
  static constexpr const char* label = Kernel::label;
  Kernel kernel;
  Box box;
  Steps steps;

  template <class... Totals, class = std::enable_if_t<std::is_invocable_v<Kernel, int, Strip, Totals&...>>>
  KOKKOS_INLINE_FUNCTION void operator()(Strip strip, Totals&... totals) const {
    const int level = steps.first + strip.at[2] / box.count[2] * steps.step;
    strip.at[2] = box.begin[2] + strip.at[2] % box.count[2] * box.step[2];
    kernel(level, strip, totals...);
  }
};

/// One launch over space and time.
template <class Kernel>
Reduction run_stacked(Executor& executor, const Kernel& kernel, const Box& box, const Steps& steps,
                      Index cost = 1) {
  const Box own = box.owned();
  return executor.run(
      task(Stacked<Kernel>{kernel, own, steps}, own.with(2, 0, own.count[2] * steps.count), cost));
}

}  // namespace kiln::detail
