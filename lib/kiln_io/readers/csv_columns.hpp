#pragma once

#include <array>

#include "kiln_io/readers/csv.hpp"
#include "kiln_io/readers/csv_rows.hpp"

namespace kiln::detail::io {

/// Where a table lies in its file.
struct CsvLayout {
  std::array<std::size_t, 2> columns;  ///< of the argument and the value, from 0
  std::size_t width;                   ///< the cells in its header, or else in its first row
  int header_line;                     ///< 0 if the columns are not chosen by heading
};

/// Moves `rows` past the titles and the header, to the first row of numbers. Throws Failure.
CsvLayout find_table(CsvRows& rows, const std::string& path, const std::vector<CsvOptions::Column>& wanted);

}  // namespace kiln::detail::io
