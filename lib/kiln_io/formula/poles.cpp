#include "kiln_io/formula/poles.hpp"

#include <set>
#include <utility>

#include "kiln_io/formula/derivative.hpp"

namespace kiln::detail::formula {
namespace {

bool guards(Op op) {
  return op == Op::select || op == Op::min || op == Op::max || op == Op::less || op == Op::less_equal ||
         op == Op::equal || op == Op::not_equal;
}

class PoleSearch {
 public:
  PoleSearch(Graph& graph, std::size_t fields, bool for_edges)
      : graph_(graph), for_edges_(for_edges), poles_(fields) {}

  void search(Id root) {
    visit(root, false);
    while (!open_.empty()) {
      const auto [id, divides] = open_.back();
      open_.pop_back();
      expand(id, divides);
    }
  }

  std::vector<std::vector<double>> poles() const {
    std::vector<std::vector<double>> lists;
    lists.reserve(poles_.size());
    for (const std::set<double>& found : poles_) lists.emplace_back(found.begin(), found.end());
    return lists;
  }

 private:
  // `divides`: the node is a factor of a denominator, so its zeros matter and its own poles do not.
  void visit(Id id, bool divides) {
    if (id == absent || graph_[id].uses.variables == 0) return;
    if (seen_.emplace(id, divides).second) open_.emplace_back(id, divides);
  }

  void expand(Id id, bool divides) {
    const Node node = graph_[id];
    const Id a = node.operands[0];
    const Id b = node.operands[1];
    if (for_edges_) {
      const bool fractional =
          node.op == Op::pow && graph_.is_constant(b) && graph_[b].value != std::floor(graph_[b].value);
      if (node.op == Op::sqrt || fractional) note_zero(a);
      if (!guards(node.op)) visit(a, false);
      if (!guards(node.op)) visit(b, false);
    } else if (node.op == Op::divide) {
      visit(a, divides);
      visit(b, !divides);
    } else if (node.op == Op::pow && graph_.is_constant(b)) {
      visit(a, divides != (graph_[b].value < 0));
    } else if (node.op == Op::multiply || node.op == Op::negate || (!divides && !guards(node.op))) {
      visit(a, divides);
      visit(b, divides);
    } else if (divides) {
      note_zero(id);
    }
  }

  void note_zero(Id id) {
    const Uses uses = graph_[id].uses;
    if (uses.time || uses.axes != 0 || uses.switches) return;
    for (int field = 0; field < static_cast<int>(poles_.size()); ++field) {
      if (uses.variables != std::uint64_t{1} << variable_number(field)) continue;
      const Id slope = differentiate(graph_, id, variable_number(field));
      if (!graph_.is_constant(slope)) return;
      const double pole = -HostFunction(graph_, id)({}) / graph_[slope].value;
      if ((pole != 0 || for_edges_) && std::isfinite(pole)) poles_[field].insert(pole);
    }
  }

  Graph& graph_;
  bool for_edges_;
  std::vector<std::set<double>> poles_;
  std::set<std::pair<Id, bool>> seen_;
  std::vector<std::pair<Id, bool>> open_;
};

}  // namespace

std::vector<std::vector<double>> find_poles(Model& model) {
  PoleSearch search(model.graph, model.equations.size(), false);
  for (const Equation& equation : model.equations) {
    search.search(equation(Term::source));
    for (int side = 0; side < 6; ++side) search.search(equation(Term::boundary, side));
  }
  return search.poles();
}

std::vector<std::vector<double>> find_edges(Model& model) {
  PoleSearch search(model.graph, model.equations.size(), true);
  for (const Equation& equation : model.equations) {
    for (int entry = 0; entry < term_count * max_components; ++entry) {
      search.search(equation(static_cast<Term>(entry / max_components), entry % max_components));
    }
  }
  return search.poles();
}

}  // namespace kiln::detail::formula
