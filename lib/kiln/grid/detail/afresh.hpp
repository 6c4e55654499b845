#pragma once
// CUDA's compiler computes before a loop all that does not change in it. Around a call, a thread then has to
// keep dozens of addresses on its stack, each of which costs only a few instructions to find again. These
// return their argument, but as a value that the compiler has not seen. For any other compiler they do
// nothing.

#include <type_traits>

#include "kiln/grid/detail/box.hpp"

namespace kiln::detail {

template <class Integer, class = std::enable_if_t<std::is_integral_v<Integer>>>
KOKKOS_FORCEINLINE_FUNCTION Integer afresh(Integer number) {
#ifdef __CUDA_ARCH__
  asm volatile("" : "+r"(number));
#endif
  return number;
}

/// The object no longer counts as constant, so its members are read again after each call that may write.
template <class Object>
KOKKOS_FORCEINLINE_FUNCTION const Object* afresh(const Object* address) {
#ifdef __CUDA_ARCH__
  asm volatile("" : "+l"(address));
#endif
  return address;
}

KOKKOS_FORCEINLINE_FUNCTION Strip afresh(const Strip& strip) {
  return {{afresh(strip.at[0]), afresh(strip.at[1]), afresh(strip.at[2])}, strip.count, strip.step};
}

/// In a function that is out of line: its callers have to assume that it writes to memory.
KOKKOS_FORCEINLINE_FUNCTION void seem_to_write() {
#ifdef __CUDA_ARCH__
  asm volatile("" ::: "memory");
#endif
}

}  // namespace kiln::detail
