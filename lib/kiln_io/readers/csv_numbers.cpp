#include "kiln_io/readers/csv_numbers.hpp"

#include <algorithm>
#include <charconv>
#include <string>

#include "kiln_io/formula/error.hpp"

namespace kiln::detail::io {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Rewrites a number, piece by piece, as from_chars reads it.
class Numeral {
 public:
  explicit Numeral(std::string_view text) : rest_(text) {}

  std::optional<double> read(char decimal_mark) {
    sign();
    const std::size_t whole = digits();
    if (whole >= 1 && whole <= 3 && plain_[plain_.size() - whole] != '0' && !groups(decimal_mark)) return {};
    std::size_t fraction = 0;
    if (accept({&decimal_mark, 1})) {
      plain_ += '.';
      fraction = digits();
      // In "20, 5" the comma is a delimiter.
      if (decimal_mark == ',' && fraction == 0) return {};
    }
    if (whole + fraction == 0 || !exponent() || !rest_.empty()) return {};
    double value = 0;
    if (std::from_chars(plain_.data(), plain_.data() + plain_.size(), value).ec != std::errc()) return {};
    return value;
  }

 private:
  bool accept(std::string_view text) {
    if (rest_.substr(0, text.size()) != text) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  // The escapes are the minus sign and the en dash.
  void sign() {
    if (!accept("+") && (accept("-") || accept("\xE2\x88\x92") || accept("\xE2\x80\x93"))) plain_ += '-';
  }

  std::size_t digits() {
    const std::size_t count = std::find_if_not(rest_.begin(), rest_.end(), is_digit) - rest_.begin();
    plain_ += rest_.substr(0, count);
    rest_.remove_prefix(count);
    return count;
  }

  // The escapes are a curly apostrophe and two thin spaces.
  bool groups(char decimal_mark) {
    for (const char* mark :
         {decimal_mark == '.' ? "," : ".", " ", "'", "\xE2\x80\x99", "\xE2\x80\x89", "\xE2\x80\xAF"}) {
      if (!accept(mark)) continue;
      do {
        if (digits() != 3) return false;
      } while (accept(mark));
      return rest_.empty() || rest_[0] == decimal_mark;
    }
    return true;
  }

  bool exponent() {
    if (!accept("e") && !accept("E") && !accept("d") && !accept("D")) return true;
    plain_ += 'e';
    sign();
    return digits() > 0;
  }

  std::string_view rest_;
  std::string plain_;
};

}  // namespace

std::optional<double> read_numeral(std::string_view text, char decimal_mark) {
  return Numeral(text).read(decimal_mark);
}

bool is_numeral(std::string_view text) { return read_numeral(text, '.') || read_numeral(text, ','); }

bool is_marked_numeral(std::string_view text) {
  const std::size_t first = text.find_first_of("0123456789");
  if (first == std::string_view::npos) return false;
  std::string word;
  for (const char c : formula::lower_case(std::string(text.substr(0, first)))) {
    if (c >= 'a' && c <= 'z') word += c;
  }
  const auto qualifiers = {"", "c", "ca", "approx", "about", "est", "min", "max"};
  if (std::count(qualifiers.begin(), qualifiers.end(), word) == 0) return false;
  if (!word.empty() && text[first - 1] != ' ' && text[first - 1] != '.') return false;
  const std::size_t end = std::min(text.find_first_not_of("0123456789.,", first), text.size());
  const std::string_view next = text.substr(end, 1);
  return next != "/" && next != ":" && text.substr(first, 3) != "10^";
}

bool has_digit(std::string_view text) { return std::any_of(text.begin(), text.end(), is_digit); }

}  // namespace kiln::detail::io
