#pragma once
// Measured tables, as spreadsheets and instruments save them. docs/data.md has the rules.

#include <string>
#include <string_view>
#include <vector>

namespace kiln::detail::io {

constexpr std::size_t max_table_rows = 1000000;

struct CsvOptions {
  struct Column {
    std::string heading;
    int number = 0;  ///< from 1, if there is no heading
  };

  /// The argument and the value; or none, for a file that has only those two.
  std::vector<Column> columns;
  char decimal_mark = 0;  ///< 0: as the numbers show
};

/// Two rows or more, in which the arguments increase.
struct Measurements {
  std::vector<double> arguments;
  std::vector<double> values;
  std::vector<std::string> warnings;
};

/// Of text from read_text; `path` is for messages. Throws Failure.
Measurements parse_csv(std::string_view text, const std::string& path, const CsvOptions& options);

}  // namespace kiln::detail::io
