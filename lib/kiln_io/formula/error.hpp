#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace kiln::detail::formula {

/// Why a formula cannot be used. Whoever knows where it was written adds the place.
class FormulaError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Such as "unknown key 'difusion'; did you mean 'diffusion'?". If no name is near, it lists the first few.
std::string unknown_name(const std::string& kind, const std::string& name,
                         const std::vector<std::string>& valid);

/// In single quotes, and shortened if it is long.
std::string quote(const std::string& text);

/// A number for a message, to at most 17 significant digits.
std::string show(double number, int digits = 12);

/// With ASCII letters in lower case.
std::string lower_case(std::string text);

}  // namespace kiln::detail::formula
