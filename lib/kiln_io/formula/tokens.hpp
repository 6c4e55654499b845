#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace kiln::detail::formula {

constexpr std::size_t max_formula_length = 100000;

struct Token {
  enum class Kind { number, name, symbol, end };

  Kind kind = Kind::end;
  std::string text;  ///< a symbol in its plain spelling: "^" for "**"
  double number = 0;
  std::size_t offset = 0;
};

/// The last token is of kind `end`. Throws FormulaError.
std::vector<Token> tokenise(const std::string& text);

/// Whether a formula could refer to this: an ASCII letter or underscore, then those or digits.
bool is_name(const std::string& text);

/// Throws FormulaError with the cause and the text at `offset`.
[[noreturn]] void fail_at(const std::string& text, std::size_t offset, const std::string& cause);

}  // namespace kiln::detail::formula
