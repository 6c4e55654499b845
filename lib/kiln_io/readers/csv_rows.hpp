#pragma once

#include <string_view>
#include <vector>

namespace kiln::detail::io {

/// Walks over the rows of delimited text, passing over those that are blank.
class CsvRows {
 public:
  static constexpr std::size_t max_columns = 16384;

  /// A delimiter of ' ' stands for any run of spaces and tabs.
  CsvRows(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  /// False at the end.
  bool next();

  /// Trimmed and without their quotes; none is empty at the end. One more than max_columns at most.
  const std::vector<std::string_view>& cells() const { return cells_; }
  /// Empty beyond the last.
  std::string_view operator[](std::size_t column) const {
    return column < cells_.size() ? cells_[column] : std::string_view();
  }
  /// The row began with a '#', which is not part of its first cell.
  bool is_comment() const { return is_comment_; }
  int line() const { return line_; }
  char delimiter() const { return delimiter_; }

 private:
  void read_row();
  bool ends_cell(char c) const { return c == '\n' || c == delimiter_ || (delimiter_ == ' ' && c == '\t'); }
  std::size_t after_blanks(std::size_t at) const;
  bool read_quoted(std::string_view& cell);
  std::string_view read_plain();

  std::string_view rest_;
  char delimiter_;
  std::vector<std::string_view> cells_;
  bool is_comment_ = false;
  int line_ = 0;
  int next_line_ = 1;
};

/// The one that a first line such as "sep=;" declares, or else the one that best parts the text into numbers.
char find_delimiter(std::string_view text);

}  // namespace kiln::detail::io
