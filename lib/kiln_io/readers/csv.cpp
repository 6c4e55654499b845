#include "kiln_io/readers/csv.hpp"

#include <algorithm>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/error.hpp"
#include "kiln_io/readers/csv_columns.hpp"
#include "kiln_io/readers/csv_numbers.hpp"

namespace kiln::detail::io {
namespace {

constexpr std::size_t max_warnings = 10;

struct Row {
  std::array<std::string_view, 2> cells;
  int line;
};

struct Point {
  double argument, value;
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
    const CsvRows top = source_;
    const CsvLayout layout = find_table(source_, path_, options.columns);
    for (CsvRows above = top; above.next() && above.line() < source_.line();) {
      if (above.line() > layout.header_line && !above.is_comment()) pass_over(row_of(above, layout));
    }
    collect(layout, options.columns.empty());
    const char mark = options.decimal_mark != 0 ? options.decimal_mark : find_decimal_mark();
    std::vector<Point> points;
    points.reserve(rows_.size());
    for (const Row& row : rows_)
      points.push_back(
          {number(row.cells[0], row.line, mark), number(row.cells[1], row.line, mark), row.line});
    sort(points);
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (i > 0 && repeats(points[i], points[i - 1])) continue;
      table_.arguments.push_back(points[i].argument);
      table_.values.push_back(points[i].value);
    }
    if (table_.arguments.size() < 2) refuse(path_, "has only one row of numbers; a table needs two or more");
    return std::move(table_);
  }

 private:
  static Row row_of(const CsvRows& rows, const CsvLayout& layout) {
    return {{rows[layout.columns[0]], rows[layout.columns[1]]}, rows.line()};
  }

  // Marked numbers above or below the table may be data, or headings such as "(1)" and "(2)".
  void pass_over(const Row& row) {
    if (!is_marked_numeral(row.cells[0]) || !is_marked_numeral(row.cells[1])) return;
    if (table_.warnings.size() == max_warnings) return;
    warn(row.line, "the row with " + quoted(row.cells[0]) + " and " + quoted(row.cells[1]) +
                       " is left out; if it holds data, remove the marks, and if not, begin it with '#'");
  }

  // Words may follow the table, but not interrupt it.
  void collect(const CsvLayout& layout, bool has_only_two) {
    Cell words;
    do {
      const Row row = row_of(source_, layout);
      if (source_.is_comment() || (row.cells[0].empty() && row.cells[1].empty())) continue;
      if (!is_numeral(row.cells[0]) && !is_numeral(row.cells[1]) && !is_damaged(row)) {
        if (words.line == 0) words = {row.cells[row.cells[0].empty() ? 1 : 0], row.line};
        pass_over(row);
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

  // Arguments that all fall are in order too. Any other order may come from a slip, or from two series.
  void sort(std::vector<Point>& points) {
    const auto less = [](const Point& a, const Point& b) { return a.argument < b.argument; };
    const auto more = [](const Point& a, const Point& b) { return a.argument > b.argument; };
    const auto stray = std::max(std::is_sorted_until(points.begin(), points.end(), less),
                                std::is_sorted_until(points.begin(), points.end(), more));
    if (stray != points.end()) {
      warn(stray->line, "the argument " + show(stray->argument) + " follows " + show(stray[-1].argument) +
                            ", so the rows were sorted; check that they are one series");
    }
    std::stable_sort(points.begin(), points.end(), less);
  }

  bool repeats(const Point& point, const Point& earlier) const {
    if (point.argument != earlier.argument) return false;
    if (point.value == earlier.value) return true;
    fail(point.line, "the argument " + show(point.argument) + " has two values, here and in line " +
                         std::to_string(earlier.line) + "; for a jump, move one of the rows a little");
  }

  void warn(int line, const std::string& doubt) {
    table_.warnings.push_back(path_ + ":" + std::to_string(line) + ": " + doubt);
  }

  [[noreturn]] void fail(int line, const std::string& cause) const {
    refuse(path_ + ":" + std::to_string(line), cause);
  }

  CsvRows source_;
  const std::string& path_;
  std::vector<Row> rows_;
  Measurements table_;
};

}  // namespace

Measurements parse_csv(std::string_view text, const std::string& path, const CsvOptions& options) {
  return TableReader(text, path).read(options);
}

}  // namespace kiln::detail::io
