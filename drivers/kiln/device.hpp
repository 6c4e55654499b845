#pragma once
// What the command needs of Kokkos, beside the Collector.

#include <vector>

#include "kiln/detail/engine.hpp"

namespace kiln::detail::driver {

/// Keeps Kokkos running.
class Runtime {
 public:
  explicit Runtime(const Ranks& ranks);
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();
};

/// Sets a field from host values of this rank's nodes, with the first axis running fastest.
Status upload_field(Engine& engine, int field, const std::vector<double>& values);

/// Copies host values, with the last axis running fastest, to the data of an array.
void upload_array(const std::vector<double>& values, const Strided& array, double* data);

}  // namespace kiln::detail::driver
