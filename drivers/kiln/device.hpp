#pragma once
// All that the command needs of Kokkos.

#include <string>
#include <vector>

#include "kiln/detail/engine.hpp"

namespace kiln::detail::driver {

/// Keeps Kokkos running.
class Runtime {
 public:
  Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();
};

/// Sets a field from host values that have these strides by axis.
Status upload_field(Engine& engine, int field, const std::vector<double>& values,
                    const std::vector<Index>& strides);

/// Writes a .npy file through a buffer of fixed size. Throws io::Failure.
void write_field(const std::string& path, const Strided& field, int dim);

}  // namespace kiln::detail::driver
