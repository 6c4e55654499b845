#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "kiln/problem/detail/structure.hpp"
#include "kiln_io/formula/graph.hpp"

namespace kiln::detail::formula {

/// Of the term with the most: the diffusion matrix.
constexpr int max_components = 9;

/// One field's terms as nodes of a graph.
class Equation {
 public:
  std::string name;
  std::array<Wall, 6> walls = {};
  double minimum = -infinity;
  double maximum = infinity;
  Products source_products, stored_products;  ///< as in FieldForm

  Equation() {
    for (auto& components : terms_) components.fill(absent);
  }

  Id& operator()(Term term, int component = 0) { return terms_[static_cast<int>(term)][component]; }
  Id operator()(Term term, int component = 0) const { return terms_[static_cast<int>(term)][component]; }

  bool has(Term term) const {
    const auto& components = terms_[static_cast<int>(term)];
    return std::count(components.begin(), components.end(), absent) < max_components;
  }

  /// The components that are present, of all terms but the skipped ones.
  std::vector<Id> roots(const std::vector<Term>& skipped) const {
    std::vector<Id> found;
    for (int term = 0; term < term_count; ++term) {
      if (std::count(skipped.begin(), skipped.end(), static_cast<Term>(term)) > 0) continue;
      std::remove_copy(terms_[term].begin(), terms_[term].end(), std::back_inserter(found), absent);
    }
    return found;
  }

 private:
  std::array<std::array<Id, max_components>, term_count> terms_ = {};
};

/// A problem in formulas.
struct Model {
  int dim = 1;
  Graph graph;
  std::vector<Equation> equations;

  /// Those of each equation in turn.
  std::vector<Id> roots(const std::vector<Term>& skipped) const {
    std::vector<Id> found;
    for (const Equation& equation : equations) {
      for (const Id id : equation.roots(skipped)) found.push_back(id);
    }
    return found;
  }
};

}  // namespace kiln::detail::formula
