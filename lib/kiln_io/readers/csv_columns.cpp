#include "kiln_io/readers/csv_columns.hpp"

#include <algorithm>
#include <optional>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/error.hpp"
#include "kiln_io/readers/csv_numbers.hpp"
#include "kiln_io/readers/text.hpp"

namespace kiln::detail::io {
namespace {

using formula::quote;
using Columns = std::array<std::size_t, 2>;

// Without spaces and quotes. In an unknown code page the ASCII characters are all that can be compared.
std::string essence(std::string_view heading, bool only_ascii) {
  std::string kept;
  for (const char c : heading) {
    const auto code = static_cast<unsigned char>(c);
    if (code > ' ' && c != '"' && (code < 0x80 || !only_ascii)) kept += c;
  }
  return kept;
}

bool is_heading(std::string_view cell, const std::string& heading, bool any_case) {
  const bool garbled = cell.find(replacement_character) != std::string_view::npos;
  const std::string found = essence(cell, garbled);
  if (found.empty()) return false;
  const std::string sought = essence(heading, garbled);
  return any_case ? formula::lower_case(found) == formula::lower_case(sought) : found == sought;
}

bool has_numbers(const CsvRows& row) {
  return !row.is_comment() && std::count_if(row.cells().begin(), row.cells().end(), is_numeral) >= 2;
}

class Search {
 public:
  Search(CsvRows& rows, const std::string& path, const std::vector<CsvOptions::Column>& wanted)
      : rows_(rows), path_(path), wanted_(wanted) {}

  CsvLayout run() {
    const bool named = !wanted_.empty() && !(wanted_[0].heading.empty() && wanted_[1].heading.empty());
    std::optional<Columns> columns = named ? find_header() : std::optional<Columns>();
    if (!named && !wanted_.empty()) columns = Columns{number_of(0), number_of(1)};
    const int header_line = named ? rows_.line() : 0;
    std::size_t widest = rows_.cells().size();
    std::optional<CsvRows> above;
    while (next()) {
      if (rows_.is_comment()) continue;
      if (!columns && has_numbers(rows_)) columns = only_two();
      if (columns && is_numeral(rows_[(*columns)[0]]) && is_numeral(rows_[(*columns)[1]])) break;
      if (above && columns && named) require_no_data(*above, *columns);
      if (!named) widest = std::max(widest, rows_.cells().size());
      above = rows_;
    }
    if (above && columns) require_no_data(*above, *columns);
    if (rows_.cells().empty()) {
      refuse(path_, wanted_.empty() ? "has no row with two numbers"
                                    : "has no row with numbers in both of those columns");
    }
    if ((*columns)[0] == (*columns)[1]) fail("the argument and the value are the same column");
    // Without names, titles cannot be told from a header, and spaces part their words too.
    const bool has_header =
        named || (rows_.delimiter() != ' ' && widest > std::max((*columns)[0], (*columns)[1]));
    return {*columns, has_header ? widest : rows_.cells().size(), header_line};
  }

 private:
  bool next() {
    if (!rows_.next()) return false;
    if (rows_.cells().size() > CsvRows::max_columns) {
      fail("has more than " + std::to_string(CsvRows::max_columns) + " columns");
    }
    return true;
  }

  std::size_t number_of(int which) const { return static_cast<std::size_t>(wanted_[which].number) - 1; }

  // Letter case counts where it tells columns apart, as it does t and T.
  std::optional<std::size_t> match(int which) const {
    const std::string& heading = wanted_[which].heading;
    if (heading.empty()) return number_of(which);
    const auto& cells = rows_.cells();
    for (const bool any_case : {false, true}) {
      const auto matches = [&](std::string_view cell) { return is_heading(cell, heading, any_case); };
      const auto found = std::find_if(cells.begin(), cells.end(), matches);
      if (found == cells.end()) continue;
      if (std::any_of(found + 1, cells.end(), matches)) {
        fail("several columns are headed " + quote(heading) + "; give the number of one in 'columns'");
      }
      return found - cells.begin();
    }
    return {};
  }

  Columns find_header() {
    std::optional<CsvRows> likeliest;
    for (bool in_numbers = false; next();) {
      if (const auto argument = match(0), value = match(1); argument && value) return {*argument, *value};
      in_numbers |= has_numbers(rows_);
      if (!in_numbers && (!likeliest || rows_.cells().size() > likeliest->cells().size())) likeliest = rows_;
    }
    if (!likeliest)
      refuse(path_, "has no header; give the columns by their numbers, such as columns = [1, 2]");
    rows_ = *likeliest;
    fail(formula::unknown_name("column", wanted_[match(0) ? 1 : 0].heading,
                               {rows_.cells().begin(), rows_.cells().end()}));
  }

  Columns only_two() const {
    std::vector<std::size_t> filled;
    for (std::size_t column = 0; column < rows_.cells().size(); ++column) {
      if (!rows_[column].empty()) filled.push_back(column);
    }
    if (filled.size() == 2) return {filled[0], filled[1]};
    fail("has " + std::to_string(filled.size()) +
         " columns; choose the argument and the value by heading or number, such as columns = [1, 3]");
  }

  // A first row with a slip in it must not pass for a heading.
  void require_no_data(const CsvRows& row, const Columns& columns) const {
    const std::string_view argument = row[columns[0]];
    const std::string_view value = row[columns[1]];
    if (value.empty() || is_numeral(argument) == is_numeral(value)) return;
    const std::string fault =
        argument.empty() ? "the argument is missing"
                         : quote(std::string(is_numeral(value) ? argument : value)) + " is not a number";
    refuse(path_ + ":" + std::to_string(row.line()),
           fault + "; if this row holds no data, begin it with '#'");
  }

  [[noreturn]] void fail(const std::string& cause) const {
    refuse(path_ + ":" + std::to_string(rows_.line()), cause);
  }

  CsvRows& rows_;
  const std::string& path_;
  const std::vector<CsvOptions::Column>& wanted_;
};

}  // namespace

CsvLayout find_table(CsvRows& rows, const std::string& path, const std::vector<CsvOptions::Column>& wanted) {
  return Search(rows, path, wanted).run();
}

}  // namespace kiln::detail::io
