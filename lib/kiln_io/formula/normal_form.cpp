// Rewrites a model's terms into the forms that are cheapest to evaluate.

#include <unordered_map>

#include "kiln_io/formula/analysis.hpp"

namespace kiln::detail::formula {
namespace {

// With more nodes than this, plain arithmetic costs more than reading an array does.
constexpr std::size_t cheap_size = 40;

struct Parts {
  Id free;  ///< of fields
  Id rest;
};

Parts split_sum(Graph& graph, Id root) {
  const Id zero = graph.constant(0);
  std::unordered_map<Id, Parts> parts = {{absent, {absent, absent}}};
  for (const Id id : graph.order({root})) {
    const Node node = graph[id];
    if (node.uses.variables == 0 && !node.uses.quantity) {
      parts[id] = {id, zero};
    } else if (node.op == Op::add || node.op == Op::subtract || node.op == Op::negate) {
      const Parts a = parts.at(node.operands[0]);
      const Parts b = parts.at(node.operands[1]);
      parts[id] = {graph.make(node.op, a.free, b.free), graph.make(node.op, a.rest, b.rest)};
    } else {
      parts[id] = {zero, id};
    }
  }
  return parts.at(root);
}

void extract_forcing(Graph& graph, Equation& equation) {
  if (equation(Term::source) == absent) return;
  const Parts parts = split_sum(graph, equation(Term::source));
  const Uses uses = graph[parts.free].uses;
  if (uses.axes == 0 || (!uses.costly && graph.order({parts.free}).size() <= cheap_size)) return;
  equation(Term::forcing) = parts.free;
  equation(Term::source) = parts.rest;
}

// A constant times powers of other nodes.
struct Product {
  double constant = 1;
  std::map<Id, double> powers;
};

Product factorise(const Graph& graph, Id root) {
  Product product;
  std::map<Id, double> open = {{root, 1}};
  while (!open.empty()) {
    // The highest first: nothing that is left can add to its power.
    const auto [id, power] = *open.rbegin();
    open.erase(id);
    const Node node = graph[id];
    if (node.op == Op::constant) {
      product.constant *= std::pow(node.value, power);
    } else if (node.op == Op::negate) {
      product.constant *= std::pow(-1.0, power);
      open[node.operands[0]] += power;
    } else if (node.op == Op::multiply || node.op == Op::divide) {
      open[node.operands[0]] += power;
      open[node.operands[1]] += node.op == Op::multiply ? power : -power;
    } else {
      product.powers[id] = power;
    }
  }
  return product;
}

// Writes a diffusion such as k(x) (1 + u) as a material times its response, if that makes the first cheaper.
void extract_material(Graph& graph, int dim, Equation& equation) {
  const Id diffusion = equation(Term::diffusion);
  if (diffusion == absent) return;
  for (int component = 1; component < 3 * dim; ++component) {
    if (equation(Term::diffusion, component) != (component % 4 == 0 ? diffusion : absent)) return;
  }
  const Product product = factorise(graph, diffusion);
  Id material = graph.constant(product.constant);
  Id response = graph.constant(1);
  for (const auto& [id, power] : product.powers) {
    const Uses uses = graph[id].uses;
    if (uses.axes != 0 && uses.variables != 0) return;
    Id& part = uses.axes != 0 || uses.is_steady() ? material : response;
    part = graph.make(Op::multiply, part, graph.make(Op::pow, id, graph.constant(power)));
  }
  if (graph.is_constant(response) || !(graph[material].uses.piecewise || graph[material].uses.slow)) return;
  equation(Term::material) = material;
  equation(Term::response) = response;
}

// A sum of coefficient * factor, as factors by their coefficient. See Products.
using Separated = std::map<Id, Id>;

// Empty if the expression is no such sum, or a long one.
Separated separate(Graph& graph, Id root) {
  const Id zero = graph.constant(0);
  const Id one = graph.constant(1);
  const auto is_coefficient = [&](Id id) {
    return graph[id].uses.variables == 0 && !graph[id].uses.within_cells;
  };
  std::map<Id, Separated> sums = {{absent, {}}};
  for (const Id id : graph.order({root})) {
    const Node node = graph[id];
    const auto [first, second, third] = node.operands;
    Separated& sum = sums[id];
    const auto add = [&](Op op, Id coefficient, Id factor) {
      Id& total = sum.emplace(coefficient, zero).first->second;
      total = graph.make(op, total, factor);
    };
    if (!node.uses.piecewise || is_coefficient(id)) {
      sum = {node.uses.piecewise ? std::pair(id, one) : std::pair(one, id)};
    } else if (node.op == Op::add || node.op == Op::subtract || node.op == Op::negate) {
      for (const auto& [c, f] : sums[first]) add(node.op == Op::negate ? Op::subtract : Op::add, c, f);
      for (const auto& [c, f] : sums[second]) add(node.op, c, f);
    } else if (node.op == Op::multiply || (node.op == Op::divide && sums[second].size() == 1)) {
      for (const auto& [c, f] : sums[first]) {
        for (const auto& [d, g] : sums[second])
          add(Op::add, graph.make(node.op, c, d), graph.make(node.op, f, g));
      }
    } else if (node.op == Op::select && is_coefficient(first)) {
      for (const auto& [c, f] : sums[second]) add(Op::add, graph.make(Op::select, first, c, zero), f);
      for (const auto& [c, f] : sums[third]) add(Op::add, graph.make(Op::select, first, zero, c), f);
    }
    if (sum.empty() || sum.size() - sum.count(one) >= Products::most) return {};
  }
  return sums[root];
}

Products extract_products(Graph& graph, Equation& equation, Id term, int first) {
  if (term == absent || !graph[term].uses.piecewise || graph[term].uses.variables == 0) return {};
  int end = first + 1;
  for (const auto& [coefficient, factor] : separate(graph, term)) {
    if (graph.equals(factor, 0)) continue;
    const int component = graph.equals(coefficient, 1) ? first : end++;
    if (component != first) equation(Term::coefficient, component) = coefficient;
    equation(Term::factor, component) = factor;
  }
  return {static_cast<unsigned char>(first), static_cast<unsigned char>(end > first + 1 ? end : 0)};
}

}  // namespace

void normalise(Model& model) {
  Graph& graph = model.graph;
  for (int field = 0; field < static_cast<int>(model.equations.size()); ++field) {
    Equation& equation = model.equations[field];
    const auto drop = [&](Term term, int component, double value) {
      Id& id = equation(term, component);
      if (id != absent && graph.equals(id, value)) id = absent;
    };
    extract_forcing(graph, equation);
    drop(Term::capacity, 0, 1);
    for (int component = 0; component < max_components; ++component) {
      for (const Term term : {Term::diffusion, Term::velocity, Term::drift, Term::source, Term::initial})
        drop(term, component, 0);
    }
    for (int side = 0; side <= surface_label; ++side) {
      if (equation.walls[side] == Wall::flux) drop(Term::boundary, side, 0);
    }
    extract_material(graph, model.dim, equation);
    equation.source_products = extract_products(graph, equation, equation(Term::source), 0);
    const Id stored = equation(equation.has(Term::storage) ? Term::storage : Term::capacity);
    equation.stored_products = extract_products(graph, equation, stored, Products::most);
    const Id itself = graph.leaf(Op::variable, variable_number(field));
    if (equation(Term::storage) == itself) equation(Term::storage) = absent;
    if (equation(Term::potential) == itself || !equation.has(Term::diffusion)) {
      equation(Term::potential) = absent;
    }
  }
}

bool same_product(const Graph& graph, Id a, Id b) {
  if (a == b) return true;
  const Product first = factorise(graph, a);
  const Product second = factorise(graph, b);
  return first.powers == second.powers &&
         std::abs(first.constant - second.constant) <= 1e-13 * std::abs(first.constant);
}

}  // namespace kiln::detail::formula
