#include "kiln_io/arrays/npy.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>
#include <string_view>

#include "kiln_io/formula/error.hpp"

namespace kiln::detail::io {
namespace {

constexpr std::string_view magic = "\x93NUMPY";
constexpr std::size_t max_header_bytes = 1 << 16;
constexpr int long_width = sizeof(long double);
constexpr bool host_is_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

Index size_of(const std::vector<Index>& shape) {
  return std::accumulate(shape.begin(), shape.end(), Index{1}, std::multiplies<>());
}

// The header is a Python dictionary. This is all that follows one of its keys, or nothing.
std::string after_key(const std::string& header, const std::string& key) {
  const std::size_t at = header.find("'" + key + "':");
  return at == std::string::npos ? "" : header.substr(at + key.size() + 3);
}

bool parse_tuple(const std::string& text, std::vector<Index>& numbers) {
  if (text[0] != '(') return false;
  for (const char* at = text.data() + 1; *at != ')';) {
    Index number = 0;
    const auto [end, error] = std::from_chars(at, text.data() + text.size(), number);
    if (error != std::errc() || number < 0) return false;
    numbers.push_back(number);
    at = end + std::strspn(end, "L,");  // Python 2 wrote 3L
  }
  return true;
}

// NumPy writes a kind and a width, such as "f8". It also reads C's letters and its own names.
std::string kind_and_width(const std::string& type) {
  const std::string long_size = std::to_string(sizeof(long));
  const std::pair<std::string, std::string> spellings[] = {
      {" ? bool ", "b1"},
      {" b int8 ", "i1"},
      {" B uint8 ", "u1"},
      {" h int16 ", "i2"},
      {" H uint16 ", "u2"},
      {" i int32 ", "i4"},
      {" I uint32 ", "u4"},
      {" q int64 ", "i8"},
      {" Q uint64 ", "u8"},
      {" l ", "i" + long_size},
      {" L ", "u" + long_size},
      {" e half float16 ", "f2"},
      {" f single float32 ", "f4"},
      {" d double float float64 ", "f8"},
      {" g longdouble ", "f" + std::to_string(long_width)}};
  for (const auto& [names, meaning] : spellings) {
    if (names.find(" " + type + " ") != std::string::npos) return meaning;
  }
  return type;
}

double from_half(std::uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10U & 0x1FU);
  const auto fraction = static_cast<double>(bits & 0x3FFU);
  if (exponent == 0x1F) return std::numeric_limits<double>::quiet_NaN();
  const double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
  return (bits & 0x8000U) != 0 ? -size : size;
}

template <class Real, class Bits>
double from_bits(Bits bits) {
  Real real = 0;
  std::memcpy(&real, &bits, sizeof real);
  return real;
}

// The file does not name the format of a long double. Like NumPy, this takes it for the machine's own.
double from_long_double(const unsigned char* bytes, bool big_endian) {
  unsigned char ordered[long_width];
  for (int i = 0; i < long_width; ++i)
    ordered[i] = bytes[big_endian == host_is_big_endian ? i : long_width - 1 - i];
  long double real = 0;
  std::memcpy(&real, ordered, sizeof real);
  return static_cast<double>(real);
}

// Fills a box with copies of its first corner.
void repeat(const Indices& corner, const Indices& count, double* box, const Indices& steps) {
  for (Index k = 0; k < count[2]; ++k) {
    for (Index j = 0; j < count[1]; ++j) {
      const double* from = box + k % corner[2] * steps[2] + j % corner[1] * steps[1];
      double* to = box + k * steps[2] + j * steps[1];
      for (Index i = from == to ? corner[0] : 0; i < count[0]; ++i)
        to[i * steps[0]] = from[i % corner[0] * steps[0]];
    }
  }
}

std::string header_for(const std::vector<Index>& shape) {
  constexpr char byte_order = host_is_big_endian ? '>' : '<';
  std::string text = std::string("{'descr': '") + byte_order +
                     "f8', 'fortran_order': False, 'shape': " + tuple_of(shape) + ", }";
  // The data begin at a multiple of 64 bytes.
  const std::size_t prefix = magic.size() + 4;
  text.resize((prefix + text.size() + 64) / 64 * 64 - prefix, ' ');
  text.back() = '\n';
  const std::string version_and_length = {1, 0, static_cast<char>(text.size() % 256),
                                          static_cast<char>(text.size() / 256)};
  return std::string(magic) + version_and_length + text;
}

}  // namespace

std::string tuple_of(const std::vector<Index>& numbers) {
  std::string text;
  for (const Index number : numbers) text += (text.empty() ? "" : ", ") + std::to_string(number);
  return "(" + text + (numbers.size() == 1 ? ",)" : ")");
}

NpyReader::NpyReader(const std::string& path, const std::string& key) : file_(path, key) {
  const std::string header = read_header();
  const std::string type = after_key(header, "descr");
  const std::string order = after_key(header, "fortran_order");
  fortran_order_ = order.rfind("True", 0) == 0;
  if (type.size() < 3 || (!fortran_order_ && order.rfind("False", 0) != 0) ||
      !parse_tuple(after_key(header, "shape"), shape_)) {
    refuse(file_.path(), "has a damaged header");
  }
  parse_type(type);
  start_ = file_.position();
  require_length();
}

// Such as '<f8', with its quotes.
void NpyReader::parse_type(const std::string& type) {
  if (type[0] != '\'') refuse(file_.path(), "holds records; expected real numbers");
  const std::string given = type.substr(1, type.find('\'', 1) - 1);
  const bool has_order = given.find_first_of("<>=|") == 0;
  big_endian_ = given[0] == '>' || (given[0] != '<' && host_is_big_endian);
  const std::string code = kind_and_width(given.substr(has_order ? 1 : 0));
  type_ = code[0];
  const char* const last = code.data() + code.size();
  const auto [end, error] = std::from_chars(std::min(code.data() + 1, last), last, width_);
  const bool plain = error == std::errc() && end == last;
  const bool sized = width_ == 2 || width_ == 4 || width_ == 8 || width_ == (type_ == 'f' ? long_width : 1);
  if (!plain || !sized || std::string_view("fiub").find(type_) == std::string_view::npos) {
    refuse(file_.path(), "holds values of type " + formula::quote(given) + "; expected real numbers");
  }
}

// Before anything is allocated for the shape.
void NpyReader::require_length() const {
  double bytes = width_;
  for (const Index extent : shape_) bytes *= static_cast<double>(std::max(extent, Index{1}));
  if (bytes > 0x1p52) refuse(file_.path(), "has a damaged header");
  if (file_.size() < start_ + size_of(shape_) * width_) refuse(file_.path(), "is cut short");
}

// Without spaces, and with one kind of quotes.
std::string NpyReader::read_header() {
  char start[8] = {};
  if (file_.read(start, sizeof start) < sizeof start || std::string_view(start, magic.size()) != magic) {
    refuse(file_.path(), "is not a .npy or .npz file; write it with numpy.save or numpy.savez");
  }
  const int version = static_cast<unsigned char>(start[magic.size()]);
  if (version < 1 || version > 3)
    refuse(file_.path(), "has the unknown .npy version " + std::to_string(version));
  unsigned char digits[4] = {};
  read_exactly(digits, version == 1 ? 2 : 4);
  std::size_t length = 0;
  for (int i = 3; i >= 0; --i) length = 256 * length + digits[i];
  if (length > max_header_bytes) refuse(file_.path(), "has a damaged header");
  std::string header(length, ' ');
  read_exactly(header.data(), length);
  header.erase(std::remove(header.begin(), header.end(), ' '), header.end());
  std::replace(header.begin(), header.end(), '"', '\'');
  return header;
}

void NpyReader::read_exactly(void* into, std::size_t bytes) {
  if (file_.read(into, bytes) < bytes) refuse(file_.path(), "is cut short");
}

void NpyReader::require_shape(const std::vector<Index>& nodes) const {
  if (shape_ == nodes) return;
  refuse(file_.path(), "has the shape " + tuple_of(shape_) + ", but the grid has " + tuple_of(nodes) +
                           " nodes: cells + 1 along each axis that is not periodic, x first");
}

std::vector<Index> NpyReader::strides() const {
  std::vector<Index> strides(shape_.size());
  Index stride = 1;
  for (std::size_t i = 0; i < shape_.size(); ++i) {
    const std::size_t axis = fortran_order_ ? i : shape_.size() - 1 - i;
    strides[axis] = stride;
    stride *= shape_[axis];
  }
  return strides;
}

double NpyReader::convert(const unsigned char* bytes) const {
  if (width_ > 8) return from_long_double(bytes, big_endian_);
  const bool negative = type_ == 'i' && bytes[big_endian_ ? 0 : width_ - 1] >= 0x80;
  std::uint64_t bits = negative ? ~std::uint64_t{0} : 0;
  for (int i = 0; i < width_; ++i) bits = bits << 8U | bytes[big_endian_ ? i : width_ - 1 - i];
  if (type_ == 'b') return bits != 0 ? 1 : 0;  // Pillow writes true as 255
  if (type_ != 'f') return negative ? -static_cast<double>(~bits + 1) : static_cast<double>(bits);
  if (width_ == 2) return from_half(bits);
  return width_ == 4 ? from_bits<float>(static_cast<std::uint32_t>(bits)) : from_bits<double>(bits);
}

// Values that follow each other in the file, from number `first` on.
void NpyReader::read_run(Index first, Index count, double* into, Index step) {
  file_.seek(start_ + first * width_);
  block_.resize(std::min(npy_block, count) * width_);
  for (Index i = 0; i < count; ++i) {
    if (i % npy_block == 0) read_exactly(block_.data(), std::min(npy_block, count - i) * width_);
    into[i * step] = convert(&block_[i % npy_block * width_]);
    if (std::isfinite(into[i * step]) || (allows_nan_ && std::isnan(into[i * step]))) continue;
    std::vector<Index> index = strides();
    for (std::size_t axis = 0; axis < index.size(); ++axis)
      index[axis] = (first + i) / index[axis] % shape_[axis];
    refuse(file_.path(), "the value at " + tuple_of(index) + " is not finite");
  }
}

std::vector<double> NpyReader::values() {
  std::vector<double> values(size_of(shape_));
  read_run(0, static_cast<Index>(values.size()), values.data(), 1);
  return values;
}

void NpyReader::read(const Indices& first, const Indices& count, double* into, const Indices& steps) {
  if (shape_.empty() || shape_.size() > 3 || size_of(shape_) == 0) {
    refuse(file_.path(), "has the shape " + tuple_of(shape_) + "; expected values along 1 to 3 axes");
  }
  std::vector<Index> extent = shape_;
  std::vector<Index> stride = strides();
  extent.resize(3, 1);
  stride.resize(3, 0);
  const auto wrapped = [&](int axis, Index i) {
    return ((first[axis] + i) % extent[axis] + extent[axis]) % extent[axis];
  };
  // Each value is read once, in the order of the file, since a compressed one can go back only to its start.
  std::array<int, 3> order = {0, 1, 2};
  if (!fortran_order_) std::reverse(order.begin(), order.begin() + shape_.size());
  const auto [fast, middle, slow] = order;
  Indices distinct = {};
  Indices turn = {};  // the place in the box at which an axis wraps round, or 0
  for (int axis = 0; axis < 3; ++axis) {
    distinct[axis] = std::min(count[axis], extent[axis]);
    turn[axis] = extent[axis] - wrapped(axis, 0);
    if (turn[axis] >= distinct[axis]) turn[axis] = 0;
  }
  for (Index layer = 0; layer < distinct[slow]; ++layer) {
    for (Index line = 0; line < distinct[middle]; ++line) {
      const Index k = (turn[slow] + layer) % distinct[slow];
      const Index j = (turn[middle] + line) % distinct[middle];
      const Index row = wrapped(slow, k) * stride[slow] + wrapped(middle, j) * stride[middle];
      double* const to = into + k * steps[slow] + j * steps[middle];
      const Index i = turn[fast];
      read_run(row + wrapped(fast, i), distinct[fast] - i, to + i * steps[fast], steps[fast]);
      if (i > 0) read_run(row + wrapped(fast, 0), i, to, steps[fast]);
    }
  }
  if (distinct != count) repeat(distinct, count, into, steps);
}

void write_npy(const std::string& path, const std::vector<Index>& shape, const NpySource& source) {
  const std::string header = header_for(shape);
  const Index size = size_of(shape);
  std::vector<double> block(std::min(npy_block, size));
  write_whole(path, [&](File& file) {
    file.write(header);
    for (Index first = 0; first < size; first += npy_block) {
      const Index count = std::min(npy_block, size - first);
      source(first, count, block.data());
      file.write(block.data(), count * sizeof(double));
    }
  });
}

}  // namespace kiln::detail::io
