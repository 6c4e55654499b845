#include "kiln_io/formula/analysis.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "kiln_io/formula/derivative.hpp"

namespace kiln::detail::formula {
namespace {

bool guards(Op op) { return op == Op::select || op == Op::min || op == Op::max || is_comparison(op); }

// Adds the zero of an expression that is affine in one field, for as long as `counts` holds.
void note_zero(Graph& graph, Id id, Id counts, bool for_edges, Zeros& zeros) {
  const Uses uses = graph[id].uses;
  if (uses.time || uses.axes != 0 || uses.switches || uses.quantity) return;
  for (int field = 0; field < static_cast<int>(zeros.size()); ++field) {
    if (uses.variables != std::uint64_t{1} << variable_number(field)) continue;
    const Id slope = differentiate(graph, id, variable_number(field));
    if (!graph[slope].uses.is_steady()) return;
    const Id at_zero = graph.rewrite(
        id, [&](Id part) { return graph[part].op == Op::variable ? graph.constant(0) : absent; });
    Id zero = graph.make(Op::negate, graph.make(Op::divide, at_zero, slope));
    if (!for_edges) counts = zero;
    zero = graph.make(Op::select, counts, zero, graph.constant(NAN));
    std::vector<Id>& known = zeros[field];
    if (graph.is_constant(zero) && !std::isfinite(graph[zero].value)) return;
    if (std::count(known.begin(), known.end(), zero) > 0) return;
    known.insert(std::find_if(known.begin(), known.end(),
                              [&](Id other) { return graph[other].value > graph[zero].value; }),
                 zero);
  }
}

// Those of denominators, or for edges those of the bases of roots.
Zeros find_zeros(Model& model, const std::vector<Id>& roots, bool for_edges) {
  Graph& graph = model.graph;
  Zeros zeros(model.equations.size());
  std::set<std::pair<Id, bool>> seen;
  std::vector<std::pair<Id, bool>> open;
  // `divides`: the node is a factor of a denominator, so its zeros matter and its own poles do not.
  const auto visit = [&](Id id, bool divides) {
    if (id == absent || graph[id].uses.variables == 0) return;
    if (seen.emplace(id, divides).second) open.emplace_back(id, divides);
  };
  for (const Id root : roots) {
    visit(root, false);
    while (!open.empty()) {
      const auto [id, divides] = open.back();
      open.pop_back();
      const Node node = graph[id];
      const Id a = node.operands[0];
      const Id b = node.operands[1];
      const bool fixed_power = node.op == Op::pow && graph[b].uses.is_steady();
      if (for_edges) {
        if (node.op == Op::sqrt) note_zero(graph, a, graph.constant(1), true, zeros);
        if (fixed_power)
          note_zero(graph, a, graph.make(Op::not_equal, b, graph.make(Op::floor, b)), true, zeros);
        if (!guards(node.op)) visit(a, false);
        if (!guards(node.op)) visit(b, false);
      } else if (node.op == Op::divide) {
        visit(a, divides);
        visit(b, !divides);
      } else if (fixed_power) {
        visit(a, divides != (graph[b].value < 0));
      } else if (node.op == Op::multiply || node.op == Op::negate || (!divides && !guards(node.op))) {
        visit(a, divides);
        visit(b, divides);
      } else if (divides) {
        note_zero(graph, id, absent, false, zeros);
      }
    }
  }
  return zeros;
}

}  // namespace

Zeros find_poles(Model& model) {
  std::vector<Id> roots;
  for (const Equation& equation : model.equations) {
    roots.push_back(equation(Term::source));
    for (const Id id : equation.boundaries()) roots.push_back(id);
  }
  return find_zeros(model, roots, false);
}

Zeros find_edges(Model& model) { return find_zeros(model, model.roots({}), true); }

}  // namespace kiln::detail::formula
