#pragma once

#include <optional>

#include "kiln_io/file.hpp"
#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::detail::io {

/// The CSV file of `output.history`. It throws Failure.
class ProbeHistory {
 public:
  /// A run that resumes at a time keeps the rows up to there.
  ProbeHistory(const ProblemFile& problem, std::optional<double> resumed_at);

  /// The probes of each field in turn.
  void add(double time, const std::vector<double>& values);
  void sync() { file_->sync(); }

 private:
  std::optional<File> file_;
};

}  // namespace kiln::detail::io
