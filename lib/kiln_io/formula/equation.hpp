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

/// A patch, a fixed region or a source.
struct RegionTerms {
  kiln::Region region;
  Id where, amount;
};

/// One field's terms as nodes of a graph.
class Equation {
 public:
  std::string name;
  std::array<Wall, surface_label + 1> walls = {};
  std::vector<RegionTerms> regions;
  double minimum = -infinity;
  double maximum = infinity;
  Products source_products, stored_products;  ///< as in FieldForm

  Equation() {
    for (auto& components : terms_) components.fill(absent);
  }

  Id& operator()(Term term, int component = 0) { return terms_[static_cast<int>(term)][component]; }
  Id operator()(Term term, int component = 0) const { return terms_[static_cast<int>(term)][component]; }

  bool has(Term term) const { return !components(term).empty(); }

  /// Those that are present.
  std::vector<Id> components(Term term) const {
    std::vector<Id> found(terms_[static_cast<int>(term)].begin(), terms_[static_cast<int>(term)].end());
    for (const RegionTerms& part : regions) {
      if (term == Term::where || term == Term::amount)
        found.push_back(term == Term::where ? part.where : part.amount);
    }
    found.erase(std::remove(found.begin(), found.end(), absent), found.end());
    return found;
  }
  /// Those of the walls and the patches.
  std::vector<Id> boundaries() const {
    std::vector<Id> found = components(Term::boundary);
    for (const Id id : components(Term::amount)) found.push_back(id);
    return found;
  }

  /// The components that are present, of all terms but the skipped ones.
  std::vector<Id> roots(const std::vector<Term>& skipped) const {
    std::vector<Id> found;
    for (int term = 0; term < term_count; ++term) {
      if (std::count(skipped.begin(), skipped.end(), static_cast<Term>(term)) > 0) continue;
      for (const Id id : components(static_cast<Term>(term))) found.push_back(id);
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
  Id body = absent;  ///< every equation has it too
  /// The parts of the functions that quantities and records evaluate on the grid.
  std::vector<Id> functions = {};
  /// What records and conditions follow through time. Steps must not pass over its pulses either.
  std::vector<Id> followed = {};

  /// Those of all equations, as Structure::regions numbers them. The sources are last, since they need no
  /// label.
  std::vector<RegionTerms> regions() const {
    std::vector<RegionTerms> all;
    for (int field = 0; field < static_cast<int>(equations.size()); ++field) {
      for (const RegionTerms& part : equations[field].regions) all.emplace_back(part).region.field = field;
    }
    std::stable_partition(all.begin(), all.end(), [](const RegionTerms& part) {
      return part.region.kind != kiln::Region::Kind::source;
    });
    return all;
  }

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
