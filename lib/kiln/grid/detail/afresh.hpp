#pragma once
// CUDA's compiler computes before a loop all that does not change in it. Around a call, a thread then has to
// keep dozens of addresses on its stack, each of which costs only a few instructions to find again. These
// return their argument, but as a value that the compiler has not seen.

#include "kiln/grid/detail/grid_metrics.hpp"

namespace kiln::detail {

KOKKOS_FORCEINLINE_FUNCTION int afresh(int number) {
#ifdef __CUDA_ARCH__
  asm volatile("" : "+r"(number));
#endif
  return number;
}

KOKKOS_FORCEINLINE_FUNCTION Strip afresh(const Strip& strip) {
  return {{afresh(strip.at[0]), afresh(strip.at[1]), afresh(strip.at[2])}, strip.count, strip.step};
}

KOKKOS_FORCEINLINE_FUNCTION const GridMetrics& afresh(const GridMetrics& metrics) {
  return (&metrics)[afresh(0)];
}

}  // namespace kiln::detail
