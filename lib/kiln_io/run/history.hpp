#pragma once

#include <optional>

#include "kiln_io/file.hpp"
#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::detail::io {

/// The files of `output.history`: a table that grows with the run, and a plot of it. It throws Failure.
class HistoryFiles {
 public:
  /// A run that resumes at a time keeps the table's rows up to there.
  HistoryFiles(const ProblemFile& problem, std::optional<double> resumed_at);

  /// The probes of each field and record in turn, and then the quantities.
  void add(double time, const std::vector<double>& values);
  void sync();
  void draw() const;

 private:
  std::uintmax_t read_rows(const std::string& heading, double until);

  const ProblemFile& problem_;
  std::optional<File> table_;
  std::vector<std::vector<double>> rows_;  ///< for the plot, each with its time first
};

}  // namespace kiln::detail::io
