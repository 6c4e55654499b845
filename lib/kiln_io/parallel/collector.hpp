#pragma once

#include <functional>
#include <vector>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln_io/writers/frame.hpp"

namespace kiln::detail::io {

/// Lets rank 0 read arrays that are spread over the ranks and lie in device memory, a block at a time, so
/// that a writer needs to know neither.
class Collector {
 public:
  /// The most values in one request.
  static constexpr Index block = 1 << 16;
  /// Gives this rank's part of an array, which need stay valid only until another is asked for.
  using Arrays = std::function<Strided(int array)>;

  explicit Collector(Ranks ranks);

  /// All ranks call it, and rank 0 runs `write`. If that throws Failure, all do.
  void serve(const Arrays& arrays, const std::function<void(const BlockSource&)>& write);

 private:
  struct Request;
  void answer(const Strided& array, const Request& request, double* values);

  Ranks ranks_;
  Kokkos::View<double*, MemorySpace> on_device_;
  std::vector<double> on_host_;
};

}  // namespace kiln::detail::io
