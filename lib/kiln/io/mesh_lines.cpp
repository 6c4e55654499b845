#include "kiln/io/mesh_lines.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "kiln/formula/error.hpp"
#include "kiln/io/failure.hpp"
#include "kiln/io/text.hpp"

namespace kiln::detail::io {
namespace {

constexpr std::size_t max_mesh_bytes = std::size_t{256} << 20;
constexpr const char* spaces = " \t";

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(spaces), text.size()));
  return text.substr(0, text.find_last_not_of(spaces) + 1);
}

}  // namespace

MeshLines::MeshLines(std::string path)
    : path_(std::move(path)), text_(decode_text(read_bytes(path_, max_mesh_bytes))) {}

bool MeshLines::advance() {
  while (next_ < text_.size()) {
    const std::size_t end = std::min(text_.find('\n', next_), text_.size());
    rest_ = trimmed(std::string_view(text_).substr(next_, end - next_));
    next_ = end + 1;
    ++line_;
    if (!rest_.empty()) return true;
  }
  return false;
}

void MeshLines::advance_in(const std::string& section, const char* wanted) {
  if (!advance()) fail("the file is truncated: it ends inside $" + section);
  if (rest_[0] == '$')
    fail(std::string("expected ") + wanted + ": $" + section + " has fewer entries than it declares");
}

std::string_view MeshLines::word(const char* what) {
  if (rest_.empty()) fail(std::string("the line ends before ") + what);
  const std::string_view first = rest_.substr(0, rest_.find_first_of(spaces));
  rest_ = trimmed(rest_.substr(first.size()));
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

std::int64_t MeshLines::integer(const char* what) { return number<std::int64_t>(what); }

std::int64_t MeshLines::count(const char* what) {
  const std::int64_t value = integer(what);
  if (value < 0) fail(std::string(what) + " is negative");
  return value;
}

double MeshLines::real(const char* what) {
  const auto value = number<double>(what);
  if (!(std::abs(value) < 1e100)) fail(std::string(what) + " is not finite, or too large");
  return value;
}

void MeshLines::finish(const char* after) {
  if (!rest_.empty()) fail("unexpected " + shown(rest_) + " after " + after);
}

void MeshLines::fail(const std::string& cause) const {
  const bool cut_off = next_ > text_.size() && cause.find("truncated") == std::string::npos;
  fail_at(line_, cut_off ? cause + "; the file stops within this line, and may be truncated" : cause);
}

void MeshLines::fail_at(int line, const std::string& cause) const {
  refuse(path_ + ":" + std::to_string(std::max(line, 1)), cause);
}

std::string shown(std::string_view text) {
  std::string plain(text.substr(0, 200));
  std::replace_if(
      plain.begin(), plain.end(), [](char c) { return static_cast<unsigned char>(c) < ' '; }, '?');
  return formula::quote(plain);
}

}  // namespace kiln::detail::io
