#pragma once
// NumPy's array files. Everything here throws Failure.

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "kiln/core/detail/macros.hpp"
#include "kiln/io/file.hpp"

namespace kiln::detail::io {

/// Reads floats, integers and booleans in either byte order, from versions 1 to 3 of the format.
class NpyReader {
 public:
  /// Reads the header.
  explicit NpyReader(const std::string& path);

  const std::vector<Index>& shape() const { return shape_; }
  void require_shape(const std::vector<Index>& nodes) const;
  /// Of `values`, by axis.
  std::vector<Index> strides() const;
  /// In the order of the file. They must be finite.
  std::vector<double> values();

 private:
  std::string read_header();
  void read_exactly(void* into, std::size_t bytes);
  double convert(const unsigned char* bytes) const;

  File file_;
  std::vector<Index> shape_;
  bool fortran_order_ = false;
  bool big_endian_ = false;
  char type_ = 'f';
  int width_ = 8;
};

/// The most values that write_npy asks for at once.
constexpr Index npy_block = 1 << 16;

/// Fills a buffer with `count` values from number `first`, counted in C order.
using NpySource = std::function<void(Index first, Index count, double* values)>;

/// Doubles in C order. A file that could not be completed is removed.
void write_npy(const std::string& path, const std::vector<Index>& shape, const NpySource& source);

}  // namespace kiln::detail::io
