#pragma once

#include <chrono>

#include "kiln/core/detail/kokkos.hpp"

namespace kiln::perf {

/// The wall time of `work`, and of the kernels that it launches.
template <class Work>
double seconds(const Work& work) {
  Kokkos::fence();
  const auto start = std::chrono::steady_clock::now();
  work();
  Kokkos::fence();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Bytes per second of a = b + 3 c on arrays far larger than the caches, at 24 bytes an entry: the best of
/// five passes, measured now.
double triad_bandwidth();

}  // namespace kiln::perf
