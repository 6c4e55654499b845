#pragma once

#include <vector>

#include "kiln_io/formula/equation.hpp"

namespace kiln::detail::formula {

/// A call of a table whose argument is offset + rate * t.
struct TimedTable {
  const Table* table;
  double offset;
  double rate;
  bool guarded;  ///< it is only in branches of an `if`, and so may not be needed at all times
};

/// Those in the terms that are evaluated throughout a run.
std::vector<TimedTable> find_timed_tables(const Model& model);

}  // namespace kiln::detail::formula
