#include "kiln_io/formula/analysis.hpp"

#include <unordered_map>

#include "kiln_io/formula/derivative.hpp"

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
    if (node.uses.variables == 0) {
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

bool has_term(const Equation& equation, Term term) {
  for (int component = 0; component < max_components; ++component) {
    if (equation(term, component) != absent) return true;
  }
  return false;
}

Uses uses_of(const Graph& graph, const Equation& equation, Term term) {
  Uses uses;
  for (int component = 0; component < max_components; ++component) {
    if (equation(term, component) != absent) uses |= graph[equation(term, component)].uses;
  }
  return uses;
}

TermUse describe(const Graph& graph, const Equation& equation, Term term) {
  const Uses uses = uses_of(graph, equation, term);
  TermUse use;
  use.present = has_term(equation, term);
  use.time = uses.time;
  use.piecewise = uses.piecewise;
  use.cellwise = uses.piecewise && !uses.within_cells;
  use.costly = uses.slow;
  use.axes = static_cast<unsigned char>(uses.axes);
  for (int variable = 0; variable < variable_number(max_fields); ++variable) {
    if (uses.has(variable))
      (gradient_of(variable) < 0 ? use.fields : use.gradients) |= 1U << field_of(variable);
  }
  return use;
}

// Whether an expression is a polynomial of degree two at most in the fields. Its value at the mean state is
// then within a quarter of its mean over the states, if it is not negative.
bool is_gentle(const Graph& graph, Id root) {
  std::unordered_map<Id, double> degrees = {{absent, 0}};
  for (const Id id : graph.order({root})) {
    const Node node = graph[id];
    const double a = degrees.at(node.operands[0]);
    const double b = degrees.at(node.operands[1]);
    double& degree = degrees[id] = node.uses.variables == 0 ? 0 : (node.op == Op::variable ? 1 : infinity);
    if (node.op == Op::add || node.op == Op::subtract || node.op == Op::negate) degree = max(a, b);
    if (node.op == Op::multiply || (node.op == Op::divide && b == 0)) degree = a + b;
    if (node.op == Op::pow && graph.equals(node.operands[1], 2)) degree = 2 * a;
    if (node.op == Op::select && a == 0) degree = max(b, degrees.at(node.operands[2]));
  }
  return degrees.at(root) <= 2;
}

FieldForm describe(const Model& model, const Equation& equation) {
  FieldForm form;
  for (int term = 0; term < term_count; ++term) {
    form.terms[term] = describe(model.graph, equation, static_cast<Term>(term));
  }
  for (int side = 0; side < 2 * model.dim; ++side) {
    form.walls[side] = equation.walls[side];
    if (equation(Term::boundary, side) != absent) form.sides |= 1U << side;
  }
  for (int row = 0; row < model.dim; ++row) {
    if (equation(Term::diffusion, 4 * row) != equation(Term::diffusion, 0)) form.isotropic = false;
    for (int column = 0; column < row; ++column) {
      if (equation(Term::diffusion, 3 * row + column) != absent) form.tensor = true;
    }
    const Id diffusion = equation(Term::diffusion, 4 * row);
    form.steep = form.steep || (diffusion != absent && !is_gentle(model.graph, diffusion));
  }
  form.minimum = equation.minimum;
  form.maximum = equation.maximum;
  return form;
}

// What the derivatives of an expression depend on. A jump in a field has no slope, but is not linear.
Uses slope_uses(Graph& graph, Id id) {
  Uses uses;
  if (id == absent) return uses;
  const Uses own = graph[id].uses;
  for (int variable = 0; variable < variable_number(max_fields); ++variable) {
    if (own.has(variable)) uses |= graph[differentiate(graph, id, variable)].uses;
  }
  uses.switches |= own.switches;
  return uses;
}

Uses jacobian_uses(Graph& graph, const Equation& equation) {
  Uses uses = uses_of(graph, equation, Term::diffusion);
  // The slope of the diffusion multiplies the gradient of the potential itself.
  if (uses.variables != 0) uses |= uses_of(graph, equation, Term::potential);
  for (const Term term : {Term::capacity, Term::velocity}) uses |= uses_of(graph, equation, term);
  for (const Term term : {Term::storage, Term::potential, Term::source})
    uses |= slope_uses(graph, equation(term));
  for (int side = 0; side < 6; ++side) {
    Uses wall = slope_uses(graph, equation(Term::boundary, side));
    wall.axes &= ~(1U << (side / 2));
    uses |= wall;
  }
  return uses;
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
    Id& part = uses.axes != 0 ? material : response;
    part = graph.make(Op::multiply, part, graph.make(Op::pow, id, graph.constant(power)));
  }
  if (graph.is_constant(response) || !(graph[material].uses.piecewise || graph[material].uses.slow)) return;
  equation(Term::material) = material;
  equation(Term::response) = response;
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
      for (const Term term : {Term::diffusion, Term::velocity, Term::source, Term::initial})
        drop(term, component, 0);
    }
    for (int side = 0; side < 6; ++side) {
      if (equation.walls[side] == Wall::flux) drop(Term::boundary, side, 0);
    }
    extract_material(graph, model.dim, equation);
    const Id itself = graph.leaf(Op::variable, variable_number(field));
    if (equation(Term::storage) == itself) equation(Term::storage) = absent;
    if (equation(Term::potential) == itself || !has_term(equation, Term::diffusion)) {
      equation(Term::potential) = absent;
    }
  }
}

Structure analyse(Model& model) {
  Structure structure;
  Uses jacobian;
  for (const Equation& equation : model.equations) {
    const bool switches = uses_of(model.graph, equation, Term::source).switches ||
                          uses_of(model.graph, equation, Term::boundary).switches;
    structure.switches |= switches ? 1U << structure.names.size() : 0;
    structure.names.push_back(equation.name);
    structure.forms.push_back(describe(model, equation));
    jacobian |= jacobian_uses(model.graph, equation);
  }
  structure.linear = jacobian.variables == 0 && !jacobian.switches;
  structure.jacobian_uses_time = jacobian.time;
  structure.jacobian_axes = jacobian.axes;
  structure.poles = find_poles(model);
  structure.edges = find_edges(model);
  return structure;
}

bool same_product(const Graph& graph, Id a, Id b) {
  if (a == b) return true;
  const Product first = factorise(graph, a);
  const Product second = factorise(graph, b);
  return first.powers == second.powers &&
         std::abs(first.constant - second.constant) <= 1e-13 * std::abs(first.constant);
}

}  // namespace kiln::detail::formula
