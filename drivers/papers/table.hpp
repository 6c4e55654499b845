#pragma once

#include <cstdio>
#include <limits>
#include <string>

namespace kiln::papers {

/// Stands for a run that diverges, as a printed or a computed value.
constexpr double diverges = std::numeric_limits<double>::infinity();

/// Prints a paper's values beside Kiln's as they are computed, and counts the verdicts.
class Tables {
 public:
  explicit Tables(std::FILE* out) : out_(out) {}

  /// Starts a table.
  void heading(const std::string& title);
  /// A line of explanation.
  void remark(const std::string& text);

  /// Passes if `computed` is within `tolerance` of `printed`, or if both diverge. NaN never passes.
  void cell(const std::string& label, double printed, double computed, double tolerance);
  /// The same, and `computed` must also be within `margin` of what an independent implementation gives.
  void confirmed_cell(const std::string& label, double printed, double computed, double tolerance,
                      double reference, double margin);
  /// A printed value that is not reproduced. It is marked so, and `computed` is judged against `reference`,
  /// the value that an independent implementation gives.
  void not_reproduced(const std::string& label, double printed, double reference, double computed,
                      double tolerance);

  /// Prints the counts. True if there was a cell and none failed.
  bool conclude() const;

 private:
  bool judge(const std::string& label, double printed, double expected, double computed, double tolerance);

  std::FILE* out_;
  int agreeing_ = 0;
  int not_reproduced_ = 0;
  int failed_ = 0;
};

}  // namespace kiln::papers
