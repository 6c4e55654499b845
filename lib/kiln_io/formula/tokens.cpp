#include "kiln_io/formula/tokens.hpp"

#include <algorithm>
#include <charconv>
#include <string_view>
#include <utility>

#include "kiln_io/formula/error.hpp"

namespace kiln::detail::formula {
namespace {

using Spelling = std::pair<std::string_view, std::string_view>;

// Longest first.
constexpr std::string_view symbols[] = {"<=", ">=", "==", "!=", "+", "-", "*",
                                        "/",  "^",  "<",  ">",  "(", ")", ","};

// What else may be typed, and what it means. The escapes are what a paste from a paper brings: the
// minus sign, the en dash, two hyphens; the times sign, two dots, an asterisk; the division sign; three
// comparisons; and two thin spaces.
constexpr Spelling synonyms[] = {{"**", "^"},
                                 {" ", ""},
                                 {"\t", ""},
                                 {"\n", ""},
                                 {"\r", ""},
                                 {"\xE2\x88\x92", "-"},
                                 {"\xE2\x80\x93", "-"},
                                 {"\xE2\x80\x90", "-"},
                                 {"\xE2\x80\x91", "-"},
                                 {"\xC3\x97", "*"},
                                 {"\xC2\xB7", "*"},
                                 {"\xE2\x8B\x85", "*"},
                                 {"\xE2\x88\x97", "*"},
                                 {"\xC3\xB7", "/"},
                                 {"\xE2\x89\xA4", "<="},
                                 {"\xE2\x89\xA5", ">="},
                                 {"\xE2\x89\xA0", "!="},
                                 {"\xE2\x80\x89", ""},
                                 {"\xE2\x80\xAF", ""}};

// Habits from other languages, and what to write instead.
constexpr Spelling advice[] = {{"&", "and"}, {"|", "or"}, {"!", "not"},         {"=", "=="},
                               {"[", "("},   {"]", ")"},  {"?", "if(c, a, b)"}, {"%", "mod(a, b)"}};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool starts_name(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }
bool continues_name(char c) { return starts_name(c) || is_digit(c); }
bool continues_character(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; }

// The end of the run of characters from `at` that pass the test.
std::size_t skip(const std::string& text, std::size_t at, bool (*test)(char)) {
  while (at < text.size() && test(text[at])) ++at;
  return at;
}

Token read_number(const std::string& text, std::size_t at) {
  std::size_t end = skip(text, at, is_digit);
  if (text[end] == '.') end = skip(text, end + 1, is_digit);
  const std::size_t mark = end;
  if (std::string_view("eEdD").find(text[mark]) != std::string_view::npos) {
    const std::size_t digits = mark + (text[mark + 1] == '+' || text[mark + 1] == '-' ? 2 : 1);
    if (is_digit(text[digits])) end = skip(text, digits, is_digit);
  }
  Token token{Token::Kind::number, text.substr(at, end - at), 0, at};
  std::string plain = token.text;
  if (end > mark) plain[mark - at] = 'e';  // Fortran writes 1d-3
  if (std::from_chars(plain.data(), plain.data() + plain.size(), token.number).ec != std::errc()) {
    fail_at(text, at, "the number " + quote(token.text) + " is out of range");
  }
  return token;
}

Spelling read_symbol(const std::string& text, std::size_t at) {
  // These first, so that "**" is not taken for two products.
  for (const Spelling& synonym : synonyms) {
    if (text.compare(at, synonym.first.size(), synonym.first) == 0) return synonym;
  }
  for (const std::string_view symbol : symbols) {
    if (text.compare(at, symbol.size(), symbol) == 0) return {symbol, symbol};
  }
  const std::string character = text.substr(at, skip(text, at + 1, continues_character) - at);
  std::string cause = "unexpected character " + quote(character);
  for (const auto& [typed, wanted] : advice) {
    if (character == typed) cause += "; write " + quote(std::string(wanted));
  }
  fail_at(text, at, cause);
}

}  // namespace

std::vector<Token> tokenise(const std::string& text) {
  if (text.size() > max_formula_length) {
    throw FormulaError("the formula is longer than " + std::to_string(max_formula_length) + " characters");
  }
  std::vector<Token> tokens;
  for (std::size_t at = 0; at < text.size();) {
    if (is_digit(text[at]) || (text[at] == '.' && is_digit(text[at + 1]))) {
      tokens.push_back(read_number(text, at));
      at += tokens.back().text.size();
    } else if (starts_name(text[at])) {
      tokens.push_back({Token::Kind::name, text.substr(at, skip(text, at, continues_name) - at), 0, at});
      at += tokens.back().text.size();
    } else {
      const auto [typed, meaning] = read_symbol(text, at);
      if (!meaning.empty()) tokens.push_back({Token::Kind::symbol, std::string(meaning), 0, at});
      at += typed.size();
    }
  }
  tokens.push_back({Token::Kind::end, "", 0, text.size()});
  return tokens;
}

bool is_name(const std::string& text) {
  return !text.empty() && starts_name(text[0]) && std::all_of(text.begin(), text.end(), continues_name);
}

void fail_at(const std::string& text, std::size_t offset, const std::string& cause) {
  const auto skipped = std::count_if(text.data(), text.data() + offset, continues_character);
  const std::size_t column = offset - static_cast<std::size_t>(skipped) + 1;
  throw FormulaError(cause + " (character " + std::to_string(column) + " of " + quote(text) + ")");
}

}  // namespace kiln::detail::formula
