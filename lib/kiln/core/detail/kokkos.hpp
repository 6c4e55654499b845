#pragma once
// The one place that includes Kokkos. With macros.hpp it holds all that differs between versions.

#include <Kokkos_Core.hpp>

#include "kiln/core/detail/macros.hpp"
#include "kiln/core/detail/reduction.hpp"

namespace kiln {

using ExecutionSpace = Kokkos::DefaultExecutionSpace;
using MemorySpace = ExecutionSpace::memory_space;

namespace detail {

template <class Data, class Layout = Kokkos::LayoutRight>
using Unmanaged = Kokkos::View<Data, Layout, MemorySpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

/// Two blocks of 256 threads share a multiprocessor's 65,536 registers, which leaves 128 to a thread. The
/// linker of relocatable code would refuse a kernel that calls a function with more.
#if defined(KOKKOS_ENABLE_CUDA) && !defined(KOKKOS_ENABLE_CUDA_RELOCATABLE_DEVICE_CODE)
using RegisterLimit = Kokkos::LaunchBounds<256, 2>;
#else
using RegisterLimit = Kokkos::LaunchBounds<>;
#endif

/// Where kernels run. Made at set-up, because Kokkos 4 allocates for a policy that is given no instance.
struct Queue {
  ExecutionSpace space;
};

/// Makes `Body` a Kokkos reduction functor over a Reduction. As an array of one, that stays in a GPU's shared
/// memory; a plain struct would pass through four copies on each thread's stack.
template <class Body>
struct Reducing {
  using value_type = Reduction[];
  static constexpr unsigned value_count = 1;
  Body body;

  KOKKOS_INLINE_FUNCTION void operator()(int index, Reduction* totals) const { body(index, *totals); }
  KOKKOS_INLINE_FUNCTION void init(Reduction* totals) const { *totals = Reduction{}; }
  KOKKOS_INLINE_FUNCTION void join(Reduction* into, const Reduction* from) const { merge(*into, *from); }
#if KOKKOS_VERSION < 30700
  KOKKOS_INLINE_FUNCTION void join(volatile Reduction* into, const volatile Reduction* from) const {
    merge(*into, *from);
  }
#endif
};

/// Runs that reduction, and waits for its result.
template <class Policy, class Body>
void reduce(const char* label, const Policy& policy, const Body& body, Reduction& totals) {
  // Kokkos 4 takes no plain pointer for an array's result, and no version waits for a View.
  const Kokkos::View<Reduction*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>> result(&totals,
                                                                                                    1);
  Kokkos::parallel_reduce(label, policy, Reducing<Body>{body}, result);
  if (KILN_GPU != 0) policy.space().fence();
}

}  // namespace detail
}  // namespace kiln
