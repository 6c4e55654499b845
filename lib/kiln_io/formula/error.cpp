#include "kiln_io/formula/error.hpp"

#include <algorithm>
#include <cstdio>

namespace kiln::detail::formula {
namespace {

constexpr std::size_t longest_quotation = 72;
constexpr std::size_t most_names_listed = 16;

// Insertions, deletions, replacements and swaps of neighbours that turn one word into the other.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      const std::size_t replace = cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, replace});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

}  // namespace

std::string unknown_name(const std::string& kind, const std::string& name,
                         const std::vector<std::string>& valid) {
  std::string message = "unknown " + kind + " " + quote(name);
  const std::string typed = lower_case(name.substr(0, longest_quotation));
  const std::string* nearest = nullptr;
  std::size_t least = typed.size() / 2 + 1;
  for (const std::string& candidate : valid) {
    const std::string known = lower_case(candidate.substr(0, longest_quotation));
    const bool abbreviates = typed.size() >= 3 && known.rfind(typed, 0) == 0;
    const std::size_t distance = abbreviates && known != typed ? 1 : edit_distance(typed, known);
    if (distance >= least) continue;
    least = distance;
    nearest = &candidate;
  }
  if (nearest != nullptr) return message + "; did you mean " + quote(*nearest) + "?";
  for (std::size_t i = 0; i < std::min(valid.size(), most_names_listed); ++i) {
    message += (i == 0 ? "; valid here: " : ", ") + valid[i];
  }
  return valid.size() > most_names_listed ? message + ", ..." : message;
}

std::string quote(const std::string& text) {
  if (text.size() <= longest_quotation) return "'" + text + "'";
  return "'" + text.substr(0, longest_quotation) + "...'";
}

std::string show(double number, int digits) {
  char text[32];
  std::snprintf(text, sizeof text, "%.*g", digits, number);
  return text;
}

std::string lower_case(std::string text) {
  for (char& letter : text) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return text;
}

}  // namespace kiln::detail::formula
