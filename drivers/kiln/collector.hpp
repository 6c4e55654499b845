#pragma once

#include <functional>
#include <string>
#include <vector>

#include "kiln/grid/detail/vectors.hpp"

namespace kiln::detail::driver {

/// Lets rank 0 read arrays that are spread over the ranks and lie in device memory, a block at a time, so
/// that a writer needs to know neither.
class Collector {
 public:
  /// The most values in one request.
  static constexpr Index block = 1 << 16;
  enum class Order { last_axis_fastest, first_axis_fastest };
  /// Fills host memory with `count` values of one of the arrays, from number `first` in that order.
  using Source = std::function<void(int array, Order order, Index first, Index count, double* values)>;

  explicit Collector(Ranks ranks);
  Collector(const Collector&) = delete;
  Collector& operator=(const Collector&) = delete;
  ~Collector();

  /// All ranks call it, and rank 0 runs `write`. If that throws io::Failure, all do.
  void serve(const std::vector<Strided>& arrays, const std::function<void(const Source&)>& write);
  /// Writes one array as a .npy file.
  void write_npy(const std::string& path, const Strided& array, int dim);

 private:
  struct Request;
  void answer(const std::vector<Strided>& arrays, const Request& request, double* values);

  Ranks ranks_;
  double* on_device_;
  std::vector<double> on_host_;
};

}  // namespace kiln::detail::driver
