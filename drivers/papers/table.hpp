#pragma once

#include <array>
#include <cmath>
#include <cstdio>
#include <limits>
#include <string>

namespace kiln::papers {

/// Stands for a run that diverges, as an expected or a computed value.
constexpr double diverges = std::numeric_limits<double>::infinity();

/// A printed value or a reference. The tolerance may not depend on how far the computed value is from it.
struct Expected {
  double value, tolerance;

  /// NaN is never admitted, and divergence only where it is expected.
  bool admits(double other) const {
    return value == diverges ? other == diverges : std::abs(other - value) <= tolerance;
  }
};

inline Expected relative(double value, double share) { return {value, share * std::abs(value)}; }

enum class Verdict { print, reference, bound, not_reproduced, failed };

/// What computed a cell. One that the driver computes by its own formulas says nothing of the library.
enum class Source { library, driver };

/// Judges each cell as it is computed, prints it, and counts the verdicts. A reference is a value from
/// reference/.
class Tables {
 public:
  explicit Tables(std::FILE* out) : out_(out) {}

  /// Starts a table.
  void heading(const std::string& title);
  /// A line of explanation.
  void remark(const std::string& text);

  void against_print(const std::string& label, double computed, Expected printed,
                     Source source = Source::library);
  /// For a value that the paper does not print.
  void against_reference(const std::string& label, double computed, Expected reference);
  /// If the reference agrees with print, `computed` must agree with both. Otherwise the cell is not
  /// reproduced. So the computed value never chooses what it is judged by.
  void against_both(const std::string& label, double computed, Expected printed, Expected reference,
                    Source source = Source::library);
  /// `computed` must still agree with the reference.
  void not_reproduced(const std::string& label, double computed, double printed, Expected reference,
                      Source source = Source::library);
  void at_most(const std::string& label, double computed, double bound);
  void at_least(const std::string& label, double computed, double bound);

  int count(Verdict verdict) const { return counts_[static_cast<int>(verdict)]; }
  /// Prints the counts. True if there was a cell and none failed.
  bool conclude() const;

 private:
  void record(const std::string& label, double computed, const std::string& printed, const std::string& other,
              Verdict verdict, bool passes, Source source = Source::library);

  std::FILE* out_;
  std::array<int, 5> counts_ = {};
  int by_driver_ = 0;
};

}  // namespace kiln::papers
