#include "kiln_io/formula/analysis.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "kiln_io/formula/derivative.hpp"

namespace kiln::detail::formula {
namespace {

bool guards(Op op) { return op == Op::select || op == Op::min || op == Op::max || is_comparison(op); }

// Adds the zero of an expression that is affine in one field, for as long as `counts` holds. If that is
// absent, any zero counts but 0.
void note_zero(Graph& graph, Id id, Id counts, Zeros& zeros) {
  const Uses uses = graph[id].uses;
  if (uses.time || uses.axes != 0 || uses.switches || uses.quantity) return;
  for (int field = 0; field < static_cast<int>(zeros.size()); ++field) {
    if (uses.variables != std::uint64_t{1} << variable_number(field)) continue;
    const Id slope = differentiate(graph, id, variable_number(field));
    if (!graph[slope].uses.is_steady()) return;
    const Id at_zero = graph.rewrite(
        id, [&](Id part) { return graph[part].op == Op::variable ? graph.constant(0) : absent; });
    Id zero = graph.make(Op::negate, graph.make(Op::divide, at_zero, slope));
    if (counts == absent) counts = zero;
    zero = graph.make(Op::select, counts, zero, graph.constant(NAN));
    std::vector<Id>& known = zeros[field];
    if (graph.is_constant(zero) && !std::isfinite(graph[zero].value)) return;
    if (std::count(known.begin(), known.end(), zero) > 0) return;
    known.insert(std::find_if(known.begin(), known.end(),
                              [&](Id other) { return graph[other].value > graph[zero].value; }),
                 zero);
  }
}

// What a node is to the term that it is part of. The zeros of a factor matter, and its own poles do not.
enum class Role { term, source, denominator_factor, logarithm_factor };

using Visit = std::pair<Id, Role>;

// Calls step(id, role, visit) once for each node and role that the visits reach, unless it uses no field.
template <class Step>
void walk(const Graph& graph, const std::vector<Visit>& roots, const Step& step) {
  std::set<Visit> seen;
  std::vector<Visit> open;
  const auto visit = [&](Id id, Role role) {
    if (id != absent && graph[id].uses.variables != 0 && seen.emplace(id, role).second)
      open.emplace_back(id, role);
  };
  for (const auto& [id, role] : roots) visit(id, role);
  while (!open.empty()) {
    const auto [id, role] = open.back();
    open.pop_back();
    step(id, role, visit);
  }
}

std::vector<Visit> all_terms(Model& model) {
  std::vector<Visit> roots;
  for (const Id id : model.roots({})) roots.emplace_back(id, Role::term);
  return roots;
}

}  // namespace

Zeros find_poles(Model& model) {
  Graph& graph = model.graph;
  std::vector<Visit> roots = all_terms(model);
  for (const Equation& equation : model.equations) {
    roots.emplace_back(equation(Term::source), Role::source);
    for (const Id id : equation.boundaries()) roots.emplace_back(id, Role::source);
  }
  Zeros zeros(model.equations.size());
  walk(graph, roots, [&](Id id, Role role, const auto& visit) {
    const Node node = graph[id];
    const auto [a, b, c] = node.operands;
    const bool is_factor = role == Role::denominator_factor || role == Role::logarithm_factor;
    Role inverted = role;
    if (role == Role::source) inverted = Role::denominator_factor;
    if (role == Role::denominator_factor) inverted = Role::source;
    if (role == Role::term && (node.op == Op::log || node.op == Op::log10)) visit(a, Role::logarithm_factor);
    if (node.op == Op::divide) {
      visit(a, role);
      visit(b, inverted);
    } else if (node.op == Op::pow && graph[b].uses.is_steady()) {
      visit(a, graph[b].value < 0 ? inverted : role);
    } else if (node.op == Op::multiply || node.op == Op::negate || (!is_factor && !guards(node.op))) {
      visit(a, role);
      visit(b, role);
    } else if (is_factor) {
      // A quotient such as sin(u)/u may well pass through zero.
      note_zero(graph, id, role == Role::logarithm_factor ? graph.constant(1) : absent, zeros);
    }
  });
  return zeros;
}

Zeros find_edges(Model& model) {
  Graph& graph = model.graph;
  Zeros zeros(model.equations.size());
  walk(graph, all_terms(model), [&](Id id, Role role, const auto& visit) {
    const Node node = graph[id];
    const auto [a, b, c] = node.operands;
    if (node.op == Op::sqrt) note_zero(graph, a, graph.constant(1), zeros);
    if (node.op == Op::pow && graph[b].uses.is_steady())
      note_zero(graph, a, graph.make(Op::not_equal, b, graph.make(Op::floor, b)), zeros);
    if (guards(node.op)) return;
    visit(a, role);
    visit(b, role);
  });
  return zeros;
}

}  // namespace kiln::detail::formula
