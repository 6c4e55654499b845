#include "kiln_io/readers/csv_rows.hpp"

#include <algorithm>

#include "kiln_io/readers/csv_numbers.hpp"
#include "kiln_io/readers/text.hpp"

namespace kiln::detail::io {
namespace {

constexpr std::size_t sample_bytes = 1 << 18;

// The wrong delimiter can also find numbers, but leaves remnants: commas part "20,5;1,3" into 20, "5;1"
// and 3.
long merit(std::string_view text, char delimiter) {
  long total = 0;
  for (CsvRows rows(text, delimiter); rows.next();) {
    const auto& cells = rows.cells();
    const long numbers = std::count_if(cells.begin(), cells.end(), is_numeral);
    const long with_digits = std::count_if(cells.begin(), cells.end(), has_digit);
    if (numbers >= 2 && !rows.is_comment()) total += with_digits > numbers ? 1 : 2;
  }
  return total;
}

// Not so a spreadsheet's error, such as #DIV/0! or #N/A, which stands where a number should.
bool begins_comment(std::string_view text) {
  if (text.substr(0, 1) != "#" || text.substr(0, 4) == "#N/A") return false;
  const std::size_t end = text.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ/0", 1);
  return end == 1 || end == std::string_view::npos || (text[end] != '!' && text[end] != '?');
}

}  // namespace

bool CsvRows::next() {
  cells_.clear();
  while (cells_.empty() && !rest_.empty()) read_row();
  return !cells_.empty();
}

void CsvRows::read_row() {
  line_ = next_line_++;
  rest_.remove_prefix(after_blanks(0));
  is_comment_ = begins_comment(rest_);
  if (is_comment_) rest_.remove_prefix(1);
  for (bool more = true; more && !rest_.empty();) {
    rest_.remove_prefix(after_blanks(0));
    std::string_view cell;
    if (!read_quoted(cell)) cell = read_plain();
    if (cells_.size() <= max_columns) cells_.push_back(trim(cell));
    more = !rest_.empty() && rest_[0] != '\n';
    if (!rest_.empty()) rest_.remove_prefix(1);
  }
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
}

std::size_t CsvRows::after_blanks(std::size_t at) const {
  return std::min(rest_.find_first_not_of(delimiter_ == '\t' ? " " : " \t", at), rest_.size());
}

// A quote that does not enclose the whole cell is a character like any other.
bool CsvRows::read_quoted(std::string_view& cell) {
  if (rest_.empty() || rest_[0] != '"') return false;
  std::size_t close = rest_.find('"', 1);
  while (close != std::string_view::npos && rest_.substr(close, 2) == "\"\"")
    close = rest_.find('"', close + 2);
  if (close == std::string_view::npos) return false;
  const std::size_t end = delimiter_ == ' ' ? close + 1 : after_blanks(close + 1);
  const std::string_view inside = rest_.substr(1, close - 1);
  const auto lines = static_cast<int>(std::count(inside.begin(), inside.end(), '\n'));
  if ((end < rest_.size() && !ends_cell(rest_[end])) || (is_comment_ && lines > 0)) return false;
  cell = inside;
  next_line_ += lines;
  rest_.remove_prefix(end);
  return true;
}

std::string_view CsvRows::read_plain() {
  const auto end = std::find_if(rest_.begin(), rest_.end(), [&](char c) { return ends_cell(c); });
  const std::string_view cell = rest_.substr(0, end - rest_.begin());
  rest_.remove_prefix(cell.size());
  return cell;
}

char find_delimiter(std::string_view text) {
  constexpr std::string_view candidates = "\t;|, ";
  if (text.size() > 5 && text.substr(0, 4) == "sep=" && candidates.find(text[4]) != std::string_view::npos) {
    return text[4];
  }
  char best = ',';
  long most = 0;
  for (const char delimiter : candidates) {
    const long total = merit(text.substr(0, sample_bytes), delimiter);
    // Later ones also occur within numbers and titles, so they must be clearly better.
    if (2 * total <= 3 * most) continue;
    best = delimiter;
    most = total;
  }
  return best;
}

}  // namespace kiln::detail::io
