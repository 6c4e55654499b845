#pragma once

#include "kiln/core/detail/kokkos.hpp"
#include "kiln_io/formula/bytecode.hpp"

namespace kiln::detail::formula {

/// Sets of registers in the device's memory, for the programs that begin with Op::borrow. There must be a set
/// for each thread that can be resident, so that none waits for another. A set follows its lock, and all
/// locks start as zero.
struct RegisterPool {
  static constexpr Index pitch = 1 + most_registers;
  double* values = nullptr;
  Index sets = 0;

  /// The search starts at a hash of the site.
  KOKKOS_INLINE_FUNCTION double* borrow(const Sites& site) const {
    double start = 0;
    KILN_ROLLED
    for (int axis = 0; axis < 3; ++axis) start = random_at(site.position(axis, 0), 0x1p40 * start, infinity);
    auto set = static_cast<Index>(start * static_cast<double>(sets));
    while (Kokkos::atomic_exchange(values + set * pitch, 1.0) != 0) set = set + 1 == sets ? 0 : set + 1;
    Kokkos::memory_fence();
    return values + set * pitch + 1;
  }
  KOKKOS_INLINE_FUNCTION static void give_back(double* registers) {
    Kokkos::memory_fence();
    Kokkos::atomic_exchange(registers - 1, 0.0);
  }
};

}  // namespace kiln::detail::formula
