#include "kiln/io/csv.hpp"

#include <algorithm>

#include "kiln/formula/error.hpp"
#include "kiln/io/csv_columns.hpp"
#include "kiln/io/csv_numbers.hpp"
#include "kiln/io/failure.hpp"

namespace kiln::detail::io {
namespace {

struct Row {
  std::array<std::string_view, 2> cells;
  int line;
};

struct Cell {
  std::string_view text;
  int line = 0;
};

std::string quoted(std::string_view text) { return formula::quote(std::string(text)); }

class TableReader {
 public:
  TableReader(std::string_view text, const std::string& path)
      : source_(text, find_delimiter(text)), path_(path) {}

  Measurements read(const CsvOptions& options) {
    collect(find_table(source_, path_, options.columns), options.columns.empty());
    const char mark = options.decimal_mark != 0 ? options.decimal_mark : find_decimal_mark();
    Measurements table;
    for (const Row& row : rows_) append(row, mark, table);
    if (table.arguments.size() < 2) refuse(path_, "has only one row of numbers; a table needs two or more");
    if (table.arguments[0] > table.arguments[1]) {
      std::reverse(table.arguments.begin(), table.arguments.end());
      std::reverse(table.values.begin(), table.values.end());
    }
    return table;
  }

 private:
  // Words may follow the table, but not interrupt it.
  void collect(const CsvLayout& layout, bool has_only_two) {
    Cell words;
    do {
      const Row row{{source_[layout.columns[0]], source_[layout.columns[1]]}, source_.line()};
      if (source_.is_comment() || (row.cells[0].empty() && row.cells[1].empty())) continue;
      if (!is_numeral(row.cells[0]) && !is_numeral(row.cells[1]) && !is_damaged(row)) {
        if (words.line == 0) words = {row.cells[row.cells[0].empty() ? 1 : 0], row.line};
        continue;
      }
      if (words.line != 0) fail(words.line, quoted(words.text) + " is not a number, but numbers follow");
      check_width(layout, has_only_two);
      // A column may be measured at fewer points than its neighbours.
      if (row.cells[1].empty() && is_numeral(row.cells[0])) continue;
      if (rows_.size() == max_table_rows)
        refuse(path_, "has more than " + std::to_string(max_table_rows) + " rows");
      rows_.push_back(row);
    } while (source_.next());
  }

  // Such as a last row with another delimiter, which must not pass for a footnote.
  static bool is_damaged(const Row& row) {
    return row.cells[0].find_first_of("+-.0123456789") == 0 && has_digit(row.cells[0]);
  }

  // A row that has come apart at the wrong places would put other numbers in the columns.
  void check_width(const CsvLayout& layout, bool has_only_two) const {
    const auto& cells = source_.cells();
    const char delimiter = source_.delimiter();
    const bool surplus = has_only_two ? std::count_if(cells.begin(), cells.end(), is_numeral) > 2
                                      : delimiter == ',' && cells.size() > layout.width;
    if (surplus) {
      fail(source_.line(), std::string("has more cells than the rows above it") +
                               (delimiter == ',' ? "; a number with a comma in it needs quotes" : ""));
    }
    if (delimiter == ' ' && !has_only_two && cells.size() != layout.width) {
      fail(source_.line(), "has " + std::to_string(cells.size()) + " cells, not " +
                               std::to_string(layout.width) +
                               "; with spaces between the columns, no cell may be empty or hold a space");
    }
  }

  char find_decimal_mark() const {
    Cell point;
    Cell comma;
    Cell doubtful;
    for (const Row& row : rows_) {
      for (const std::string_view text : row.cells) {
        const std::optional<double> with_point = read_numeral(text, '.');
        const std::optional<double> with_comma = read_numeral(text, ',');
        if (with_point == with_comma) continue;
        // Only those who write decimal commas need semicolons; elsewhere 1.250 is what it seems.
        const bool plain = text.find(',') == std::string_view::npos && source_.delimiter() != ';';
        if (with_point && with_comma && plain) continue;
        Cell& first = with_point && with_comma ? doubtful : (with_point ? point : comma);
        if (first.line == 0) first = {text, row.line};
      }
    }
    if (point.line != 0 && comma.line != 0) {
      fail(comma.line, quoted(comma.text) + " has a decimal comma, but " + quoted(point.text) + " in line " +
                           std::to_string(point.line) + " has a point");
    }
    if (point.line == 0 && comma.line == 0 && doubtful.line != 0) {
      fail(doubtful.line, quoted(doubtful.text) + " may be " + show(*read_numeral(doubtful.text, '.')) +
                              " or " + show(*read_numeral(doubtful.text, ',')) +
                              "; set decimal = \".\" or decimal = \",\"");
    }
    return comma.line != 0 ? ',' : '.';
  }

  double number(std::string_view text, int line, char mark) const {
    if (const std::optional<double> value = read_numeral(text, mark)) return *value;
    if (text.empty()) fail(line, "the argument is missing");
    fail(line, quoted(text) + " is not a number" +
                   (is_numeral(text) ? " with the decimal mark " + quoted({&mark, 1}) : ""));
  }

  void append(const Row& row, char mark, Measurements& table) const {
    const double argument = number(row.cells[0], row.line, mark);
    const double value = number(row.cells[1], row.line, mark);
    const std::vector<double>& earlier = table.arguments;
    if (!earlier.empty() && argument == earlier.back()) {
      if (value == table.values.back()) return;
      fail(row.line,
           "the argument " + show(argument) + " has two values; for a jump, move one of the rows a little");
    }
    if (earlier.size() >= 2 && (argument > earlier.back()) != (earlier[1] > earlier[0])) {
      fail(row.line, "the argument " + show(argument) + " follows " + show(earlier.back()) +
                         "; the arguments must all rise or all fall");
    }
    table.arguments.push_back(argument);
    table.values.push_back(value);
  }

  [[noreturn]] void fail(int line, const std::string& cause) const {
    refuse(path_ + ":" + std::to_string(line), cause);
  }

  CsvRows source_;
  const std::string& path_;
  std::vector<Row> rows_;
};

}  // namespace

Measurements parse_csv(std::string_view text, const std::string& path, const CsvOptions& options) {
  return TableReader(text, path).read(options);
}

}  // namespace kiln::detail::io
