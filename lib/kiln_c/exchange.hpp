#pragma once
// What the C interface needs of Kokkos.

#include <memory>

#include "kiln/detail/engines/engine.hpp"
#include "kiln/grid/detail/launch/executor.hpp"

namespace kiln::detail::c {

/// Unless it is running. It then runs until the program ends, because it cannot be started twice.
void start_kokkos();

/// Copies this rank's part of a field from and to host arrays in which x runs fastest. Only the constructor
/// allocates, and only on a GPU.
class Exchange {
 public:
  explicit Exchange(Engine& engine);

  std::size_t size() const { return size_; }
  void get(int field, double* values);
  Status set(int field, const double* values);

 private:
  Engine& engine_;
  std::array<Index, 3> extent_;
  std::array<Index, 3> stride_;
  std::size_t size_;
  Executor executor_;
  std::shared_ptr<double> staged_;  ///< on the device; null if that is the host
};

}  // namespace kiln::detail::c
