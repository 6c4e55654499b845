#pragma once

#include <cstdint>

namespace kiln::test {

/// Calls of malloc and its relatives so far, on all threads. `new` and Kokkos's host memory go through them.
std::int64_t heap_calls();

}  // namespace kiln::test
