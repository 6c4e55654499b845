#pragma once
// NumPy's array files. Everything here throws Failure.

#include <algorithm>
#include <array>
#include <functional>
#include <string>
#include <vector>

#include "kiln/grid/detail/domain.hpp"
#include "kiln_io/arrays/array_bytes.hpp"

namespace kiln::detail::io {

/// One number for each axis.
using Indices = std::array<Index, 3>;

/// The number of nodes along each axis.
inline std::vector<Index> shape_of(const Domain& domain) {
  std::vector<Index> shape(domain.dim());
  for (int axis = 0; axis < domain.dim(); ++axis) shape[axis] = domain.nodes(axis);
  return shape;
}

/// Reads floats, integers and booleans in either byte order, from versions 1 to 3 of the format.
class NpyReader {
 public:
  /// Reads the header, and checks that the file is as long as that says. `key` chooses among the arrays of a
  /// .npz file.
  explicit NpyReader(const std::string& path, const std::string& key = "");

  /// For an array that has no values outside a body.
  void allow_nan() { allows_nan_ = true; }
  /// Reads all of an array in a .npz file, to compare its checksum.
  void verify() { file_.verify(); }
  bool is_partly_inflated() const { return file_.is_partly_inflated(); }

  const std::vector<Index>& shape() const { return shape_; }
  /// As NumPy's dtype has them: 'f', 'i', 'u' or 'b', and the bytes of a value.
  char kind() const { return type_; }
  int width() const { return width_; }
  bool is_fortran_order() const { return fortran_order_; }
  void require_shape(const std::vector<Index>& nodes) const;
  /// Of `values`, by axis.
  std::vector<Index> strides() const;
  /// In the order of the file. They must be finite.
  std::vector<double> values();
  /// Reads only a box of an array of up to three axes, through a buffer of fixed size; `steps` are the
  /// strides of `into`. An axis that the array lacks has one value. Indices wrap round, as those of periodic
  /// ghosts do.
  void read(const Indices& first, const Indices& count, double* into, const Indices& steps);

 private:
  std::string read_header();
  void parse_type(const std::string& type);
  void require_length() const;
  void read_run(Index first, Index count, double* into, Index step);
  void read_exactly(void* into, std::size_t bytes);
  double convert(const unsigned char* bytes) const;

  ArrayBytes file_;
  std::vector<Index> shape_;
  bool fortran_order_ = false;
  bool big_endian_ = false;
  bool allows_nan_ = false;
  char type_ = 'f';
  int width_ = 8;
  Index start_ = 0;  ///< of the values, in bytes
  std::vector<unsigned char> block_;
};

/// As Python prints a tuple.
std::string tuple_of(const std::vector<Index>& numbers);

/// The most values that are read, or that write_npy asks for, at once.
constexpr Index npy_block = 1 << 16;

/// Fills a buffer with `count` values from number `first`, counted in C order.
using NpySource = std::function<void(Index first, Index count, double* values)>;

/// Doubles in C order. A file that could not be completed is removed.
void write_npy(const std::string& path, const std::vector<Index>& shape, const NpySource& source);

/// Calls use(first, count, offset, size) for boxes of at most npy_block values that follow each other in C
/// order.
template <class Use>
void for_each_block(const std::vector<Index>& shape, const Use& use) {
  Indices whole = {1, 1, 1};
  std::copy(shape.begin(), shape.end(), whole.begin());
  Indices step = {};
  for (Index axis = 2, room = npy_block; axis >= 0; --axis) {
    step[axis] = std::clamp<Index>(room, 1, whole[axis]);
    room /= whole[axis];
  }
  Index offset = 0;
  for (Index i = 0; i < whole[0]; i += step[0]) {
    for (Index j = 0; j < whole[1]; j += step[1]) {
      for (Index k = 0; k < whole[2]; k += step[2]) {
        const Indices count = {std::min(step[0], whole[0] - i), std::min(step[1], whole[1] - j),
                               std::min(step[2], whole[2] - k)};
        const Index size = count[0] * count[1] * count[2];
        use(Indices{i, j, k}, count, offset, size);
        offset += size;
      }
    }
  }
}

}  // namespace kiln::detail::io
