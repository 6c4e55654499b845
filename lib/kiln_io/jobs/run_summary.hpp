#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "kiln/core/counters.hpp"
#include "kiln/grid/summary.hpp"

namespace kiln::detail::io {

/// The last good state of a run, and the work that led there.
struct RunSummary {
  /// Amounts per time. The error is the inflows plus the source, less the storage.
  struct Balance {
    std::vector<std::pair<std::string, double>> inflows;  ///< by the name of the wall
    double source = 0, storage = 0, error = 0;
  };

  struct Field {
    std::string name;
    Summary summary;
    std::vector<double> probes;
    std::optional<double> max_error;
    /// Further numbers, under their keys in the summary.
    std::vector<std::pair<std::string, double>> figures;
    std::optional<Balance> balance = {};
    std::optional<std::int64_t> cut_off_pieces = {};  ///< of a body
  };

  struct Course {
    std::vector<std::pair<std::string, double>> quantities;
    std::vector<std::pair<double, std::string>> events;  ///< the time and the condition
    std::optional<std::string> stopped_by;
  };

  bool steady = false;
  double time = 0;
  Counters counters;
  std::vector<Field> fields;
  /// Numbers that belong to no one field.
  std::vector<std::pair<std::string, double>> figures;
  /// What casts doubt on a result that is nevertheless given.
  std::vector<std::string> warnings;
  std::optional<Course> course = {};  ///< of fields on a grid
};

}  // namespace kiln::detail::io
