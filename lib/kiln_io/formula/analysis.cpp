#include "kiln_io/formula/analysis.hpp"

#include <unordered_map>

#include "kiln_io/formula/derivative.hpp"

namespace kiln::detail::formula {
namespace {

Uses uses_of(const Graph& graph, const Equation& equation, Term term) {
  Uses uses;
  for (const Id id : equation.components(term)) uses |= graph[id].uses;
  return uses;
}

// Whether an expression's value at the mean state can stand for its mean over the states, if it is not
// negative. A polynomial of degree two in the fields is within a quarter of that mean. A concave function,
// such as a linear law that is capped, is never below it, and so chokes no front.
bool is_gentle(const Graph& graph, Id root) {
  constexpr std::uint64_t values = 0x1111111111111111;  // a face has one gradient for all its states
  static_assert(variables_per_field == 4);
  std::unordered_map<Id, double> degrees = {{absent, 0}};
  std::unordered_map<Id, bool> concave;
  const auto is_positive = [&](Id id) { return graph.is_constant(id) && graph[id].value > 0; };
  for (const Id id : graph.order({root})) {
    const Node node = graph[id];
    const auto [first, second, third] = node.operands;
    const double a = degrees.at(first);
    const double b = degrees.at(second);
    double& degree = degrees[id] =
        (node.uses.variables & values) == 0 ? 0 : (node.op == Op::variable ? 1 : infinity);
    if (node.op == Op::add || node.op == Op::subtract || node.op == Op::negate) degree = max(a, b);
    if (node.op == Op::multiply || (node.op == Op::divide && b == 0)) degree = a + b;
    if (node.op == Op::pow && graph.equals(second, 2)) degree = 2 * a;
    if (node.op == Op::select && a == 0) degree = max(b, degrees.at(third));
    const bool keeps_sign = (node.op == Op::multiply && (is_positive(first) || is_positive(second))) ||
                            (node.op == Op::divide && is_positive(second)) ||
                            (node.op == Op::subtract && b <= 1);
    concave[id] = degree <= 1 || ((node.op == Op::add || node.op == Op::min || keeps_sign) &&
                                  concave[first] && concave[second]);
  }
  return degrees.at(root) <= 2 || concave[root];
}

bool has_other_derivative(const Graph& graph, Id id, int axis) {
  for (int variable = 0; id != absent && variable < variable_number(max_fields); ++variable) {
    if (graph[id].uses.has(variable) && gradient_of(variable) >= 0 && gradient_of(variable) != axis)
      return true;
  }
  return false;
}

FieldForm describe(const Model& model, const Equation& equation) {
  FieldForm form;
  for (int term = 0; term < term_count; ++term) {
    form.terms[term] = use_of(uses_of(model.graph, equation, static_cast<Term>(term)));
    form.terms[term].present = equation.has(static_cast<Term>(term));
  }
  for (int side = 0; side <= surface_label; ++side) {
    form.walls[side] = equation.walls[side];
    if (equation(Term::boundary, side) != absent) form.sides |= 1U << side;
  }
  for (int row = 0; row < model.dim; ++row) {
    if (equation(Term::diffusion, 4 * row) != equation(Term::diffusion, 0)) form.isotropic = false;
    for (int column = 0; column < row; ++column) {
      if (equation(Term::diffusion, 3 * row + column) != absent) form.tensor = true;
    }
    const Id diffusion = equation(Term::diffusion, 4 * row);
    for (const Id id : {diffusion, equation(Term::velocity, row), equation(Term::drift, row)})
      form.sideways = form.sideways || has_other_derivative(model.graph, id, row);
    form.steep = form.steep || (diffusion != absent && !is_gentle(model.graph, diffusion));
  }
  form.minimum = equation.minimum;
  form.maximum = equation.maximum;
  if (form[Term::source].gradients == 0) form.source_products = equation.source_products;
  form.stored_products = equation.stored_products;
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
  for (const Term term : {Term::capacity, Term::velocity, Term::drift})
    uses |= uses_of(graph, equation, term);
  for (const Term term : {Term::storage, Term::potential, Term::source})
    uses |= slope_uses(graph, equation(term));
  for (const Id id : equation.components(Term::amount)) uses |= slope_uses(graph, id);
  for (int side = 0; side <= surface_label; ++side) {
    Uses wall = slope_uses(graph, equation(Term::boundary, side));
    wall.axes &= ~(1U << (side / 2));
    uses |= wall;
  }
  return uses;
}

}  // namespace

bool is_plane(const Node& node) {
  const Uses& uses = node.uses;
  return is_step(node.op) && (uses.axes & (uses.axes - 1)) == 0 && !uses.time && uses.is_given() &&
         !uses.parameter;
}

TermUse use_of(const Uses& uses) {
  TermUse use;
  use.present = true;
  use.time = uses.time || uses.quantity;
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

Structure analyse(Model& model) {
  Structure structure;
  Uses jacobian;
  for (const Equation& equation : model.equations) {
    const bool switches = uses_of(model.graph, equation, Term::source).switches ||
                          uses_of(model.graph, equation, Term::boundary).switches ||
                          uses_of(model.graph, equation, Term::amount).switches;
    structure.switches |= switches ? 1U << structure.names.size() : 0;
    structure.names.push_back(equation.name);
    structure.forms.push_back(describe(model, equation));
    jacobian |= jacobian_uses(model.graph, equation);
  }
  for (const RegionTerms& part : model.regions()) structure.regions.push_back(part.region);
  structure.linear = jacobian.variables == 0 && !jacobian.switches;
  structure.jacobian_uses_time = jacobian.time || jacobian.quantity;
  structure.jacobian_axes = jacobian.axes;
  const auto starts = [&](const Zeros& zeros) {
    std::vector<std::vector<double>> values(zeros.size());
    for (std::size_t field = 0; field < zeros.size(); ++field) {
      for (const Id id : zeros[field]) values[field].push_back(model.graph[id].value);
    }
    return values;
  };
  structure.poles = starts(find_poles(model));
  structure.edges = starts(find_edges(model));
  return structure;
}

}  // namespace kiln::detail::formula
