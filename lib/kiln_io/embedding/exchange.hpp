#pragma once
// What a program that embeds a problem file needs of Kokkos.

#include <memory>

#include "kiln/detail/engines/engine.hpp"
#include "kiln/grid/detail/launch/executor.hpp"

namespace kiln::detail::io {

/// Unless it is running. It then runs until the program ends, because it cannot be started twice.
void start_kokkos();

/// Copies this rank's part of a field from and to host arrays in which x runs fastest. Only the constructor
/// allocates, and only on a GPU.
class Exchange {
 public:
  explicit Exchange(const Engine& engine);

  std::size_t size() const { return size_; }
  void get(const Strided& field, double* values);
  /// Where kernels can read them, until the next call.
  Strided stage(const double* values);

 private:
  std::array<Index, 3> extent_;
  std::array<Index, 3> stride_;
  std::size_t size_;
  Executor executor_;
  std::shared_ptr<double> staged_;  ///< on the device; null if that is the host
};

}  // namespace kiln::detail::io
