#pragma once

#include <memory>
#include <vector>

#include "kiln_io/formula/map.hpp"
#include "kiln_io/formula/table.hpp"

namespace kiln::detail::formula {

/// The tables and maps of a problem, by the numbers that its formulas know them by. Copies share them.
struct Data {
  /// Of each kind. An instruction has a byte for a map's number.
  static constexpr int most = 256;

  /// In either list, one that is not needed may be null.
  std::vector<std::shared_ptr<const Table>> tables;
  std::vector<std::shared_ptr<const Map>> maps;
  /// For random numbers, if any formula has them: the problem's grid, and for each graded axis the table that
  /// takes a position to its node. Those follow the file's own.
  std::shared_ptr<const Domain> grid = {};
  std::array<int, 3> node_tables = {-1, -1, -1};

  /// Where `load` puts each table and then each map; the last entry is the size of all.
  std::vector<Index> offsets(const Region& region) const;
  void load(const Region& region, double* packed) const;
};

}  // namespace kiln::detail::formula
