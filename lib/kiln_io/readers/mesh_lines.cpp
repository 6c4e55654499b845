#include "kiln_io/readers/mesh_lines.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <sstream>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/error.hpp"
#include "kiln_io/readers/text.hpp"

namespace kiln::detail::io {
namespace {

constexpr std::size_t max_mesh_bytes = std::size_t{256} << 20;

// The file type follows the version.
bool declares_binary(const std::string& bytes) {
  const std::size_t start = bytes.find("$MeshFormat");
  if (start == std::string::npos) return false;
  std::string section, version, type;
  std::istringstream(bytes.substr(start, 100)) >> section >> version >> type;
  return type == "1";
}

}  // namespace

MeshLines::MeshLines(std::string path)
    : path_(std::move(path)), text_(read_bytes(path_, max_mesh_bytes)), binary_(declares_binary(text_)) {
  if (!binary_) text_ = decode_text(text_);
}

bool MeshLines::advance() {
  in_values_ = false;
  while (next_ < text_.size()) {
    const std::size_t end = std::min(text_.find('\n', next_), text_.size());
    rest_ = trim(std::string_view(text_).substr(next_, end - next_));
    line_ = binary_ ? static_cast<int>(next_) : line_ + 1;
    next_ = end + 1;
    if (!rest_.empty()) return true;
  }
  return false;
}

void MeshLines::advance_in(const std::string& section, const char* wanted) {
  if (in_values_) {
    line_ = static_cast<int>(next_);
    return;
  }
  if (!advance()) fail("the file is truncated: it ends inside $" + section);
  if (rest_[0] == '$')
    fail(std::string("expected ") + wanted + ": $" + section + " has fewer entries than it declares");
}

std::string_view MeshLines::word(const char* what) {
  if (rest_.empty()) fail(std::string("the line ends before ") + what);
  const std::string_view first = rest_.substr(0, rest_.find_first_of(" \t"));
  rest_ = trim(rest_.substr(first.size()));
  return first;
}

template <class Number>
Number MeshLines::number(const char* what) {
  const std::string_view text = word(what);
  const char* const end = text.data() + text.size();
  Number value = 0;
  const std::from_chars_result result = std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), end, value);
  if (result.ec == std::errc::result_out_of_range) fail(what + (" is out of range: " + shown(text)));
  if (result.ec != std::errc() || result.ptr != end)
    fail(std::string("expected ") + what + ", not " + shown(text));
  return value;
}

std::uint64_t MeshLines::bits(int bytes, const char* what) {
  if (next_ + bytes > text_.size()) fail(std::string("the file is truncated: it ends before ") + what);
  std::uint64_t value = 0;
  for (int i = 0; i < bytes; ++i)
    value = value << 8U | static_cast<unsigned char>(text_[next_ + (big_endian_ ? i : bytes - 1 - i)]);
  next_ += bytes;
  return value;
}

void MeshLines::read_byte_order(int count_bytes) {
  count_bytes_ = count_bytes;
  const std::uint64_t one = bits(4, "the mark of its byte order");
  big_endian_ = one == 1U << 24U;
  if (one != 1 && !big_endian_) fail("the file claims to be binary, but lacks the mark of its byte order");
}

std::int64_t MeshLines::integer(const char* what) {
  return in_values_ ? static_cast<std::int32_t>(bits(4, what)) : number<std::int64_t>(what);
}

std::int64_t MeshLines::count(const char* what) {
  const std::int64_t value =
      in_values_ && count_bytes_ == 8 ? static_cast<std::int64_t>(bits(8, what)) : integer(what);
  if (value < 0) fail(std::string(what) + " is negative");
  return value;
}

double MeshLines::real(const char* what) {
  double value = 0;
  if (in_values_) {
    const std::uint64_t pattern = bits(sizeof value, what);
    std::memcpy(&value, &pattern, sizeof value);
  } else {
    value = number<double>(what);
  }
  if (!(std::abs(value) < 1e100)) fail(std::string(what) + " is not finite, or too large");
  return value;
}

void MeshLines::skip_real(const char* what) {
  if (in_values_) {
    bits(sizeof(double), what);
  } else {
    word(what);
  }
}

std::string MeshLines::place(int line) const { return (binary_ ? "byte " : "line ") + std::to_string(line); }

void MeshLines::finish(const char* after) {
  if (!in_values_ && !rest_.empty()) fail("unexpected " + shown(rest_) + " after " + after);
}

void MeshLines::fail(const std::string& cause) const {
  const bool cut_off = next_ > text_.size() && cause.find("truncated") == std::string::npos;
  fail_at(line_, cut_off ? cause + "; the file stops within this line, and may be truncated" : cause);
}

void MeshLines::fail_at(int line, const std::string& cause) const {
  if (binary_) refuse(path_ + ": " + place(line) + " of this binary file", cause);
  refuse(path_ + ":" + std::to_string(std::max(line, 1)), cause);
}

std::string shown(std::string_view text) {
  std::string plain(text.substr(0, 200));
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return static_cast<unsigned char>(c) < ' '; }, '?');
  return formula::quote(plain);
}

}  // namespace kiln::detail::io
