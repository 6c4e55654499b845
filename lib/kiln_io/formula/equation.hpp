#pragma once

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

  Equation() {
    for (auto& components : terms_) components.fill(absent);
  }

  Id& operator()(Term term, int component = 0) { return terms_[static_cast<int>(term)][component]; }
  Id operator()(Term term, int component = 0) const { return terms_[static_cast<int>(term)][component]; }

 private:
  std::array<std::array<Id, max_components>, term_count> terms_ = {};
};

/// A problem in formulas.
struct Model {
  int dim = 1;
  Graph graph;
  std::vector<Equation> equations;
};

}  // namespace kiln::detail::formula
