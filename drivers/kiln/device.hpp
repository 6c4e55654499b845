#pragma once
// What the command needs of Kokkos, beside the io::Collector.

#include "kiln/core/detail/ranks.hpp"

namespace kiln::detail::driver {

/// Keeps Kokkos running.
class Runtime {
 public:
  explicit Runtime(const Ranks& ranks);
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();
};

}  // namespace kiln::detail::driver
