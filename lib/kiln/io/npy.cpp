#include "kiln/io/npy.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <limits>
#include <string_view>

namespace kiln::detail::io {
namespace {

constexpr std::string_view magic = "\x93NUMPY";
constexpr std::size_t max_header_bytes = 1 << 16;

Index size_of(const std::vector<Index>& shape) {
  Index size = 1;
  for (const Index extent : shape) size *= extent;
  return size;
}

// As Python prints a tuple.
std::string tuple_of(const std::vector<Index>& numbers) {
  std::string text;
  for (const Index number : numbers) text += (text.empty() ? "" : ", ") + std::to_string(number);
  return "(" + text + (numbers.size() == 1 ? ",)" : ")");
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

std::string header_for(const std::vector<Index>& shape) {
  constexpr char byte_order = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? '>' : '<';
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

NpyReader::NpyReader(const std::string& path) : file_(path, File::Mode::read) {
  const std::string header = read_header();
  const std::string type = after_key(header, "descr");
  const std::string order = after_key(header, "fortran_order");
  fortran_order_ = order.rfind("True", 0) == 0;
  if (type.size() < 5 || (!fortran_order_ && order.rfind("False", 0) != 0) ||
      !parse_tuple(after_key(header, "shape"), shape_)) {
    refuse(path, "has a damaged header");
  }
  big_endian_ = type[1] == '>';
  type_ = type[2];
  width_ = type[3] - '0';
  const bool plain = type[0] == '\'' && type[4] == '\'' && std::strchr("<>|", type[1]) != nullptr;
  const bool sized = width_ == 2 || width_ == 4 || width_ == 8 || (width_ == 1 && type_ != 'f');
  if (!plain || !sized || std::string_view("fiub").find(type_) == std::string_view::npos) {
    const std::string name =
        type[0] == '\'' ? "values of type " + type.substr(0, type.find('\'', 1) + 1) : "records";
    refuse(path, "holds " + name + "; expected real numbers of at most 64 bits");
  }
}

// Without spaces, and with one kind of quotes.
std::string NpyReader::read_header() {
  char start[8] = {};
  if (file_.read(start, sizeof start) < sizeof start || std::string_view(start, magic.size()) != magic) {
    refuse(file_.path(), "is not a .npy file; write it with numpy.save");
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
  const bool negative = type_ == 'i' && bytes[big_endian_ ? 0 : width_ - 1] >= 0x80;
  std::uint64_t bits = negative ? ~std::uint64_t{0} : 0;
  for (int i = 0; i < width_; ++i) bits = bits << 8U | bytes[big_endian_ ? i : width_ - 1 - i];
  if (type_ != 'f') return negative ? -static_cast<double>(~bits + 1) : static_cast<double>(bits);
  if (width_ == 2) return from_half(bits);
  return width_ == 4 ? from_bits<float>(static_cast<std::uint32_t>(bits)) : from_bits<double>(bits);
}

std::vector<double> NpyReader::values() {
  const Index size = size_of(shape_);
  std::vector<double> values;
  values.reserve(size);
  std::vector<unsigned char> block(npy_block * width_);
  for (Index first = 0; first < size; first += npy_block) {
    const Index count = std::min(npy_block, size - first);
    read_exactly(block.data(), count * width_);
    for (Index i = 0; i < count; ++i) values.push_back(convert(&block[i * width_]));
  }
  const auto bad =
      std::find_if(values.begin(), values.end(), [](double value) { return !std::isfinite(value); });
  if (bad != values.end()) {
    std::vector<Index> index = strides();
    for (std::size_t axis = 0; axis < index.size(); ++axis)
      index[axis] = (bad - values.begin()) / index[axis] % shape_[axis];
    refuse(file_.path(), "the value at " + tuple_of(index) + " is not finite");
  }
  return values;
}

void write_npy(const std::string& path, const std::vector<Index>& shape, const NpySource& source) {
  const std::string header = header_for(shape);
  const Index size = size_of(shape);
  std::vector<double> block(std::min(npy_block, size));
  File file(path, File::Mode::write);
  try {
    file.write(header.data(), header.size());
    for (Index first = 0; first < size; first += npy_block) {
      const Index count = std::min(npy_block, size - first);
      source(first, count, block.data());
      file.write(block.data(), count * sizeof(double));
    }
    file.close();
  } catch (const Failure&) {
    std::error_code ignored;
    if (std::filesystem::is_regular_file(path, ignored)) std::filesystem::remove(path, ignored);
    throw;
  }
}

}  // namespace kiln::detail::io
