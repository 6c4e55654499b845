#include "kiln_io/formula/derivative.hpp"

#include "kiln/core/math.hpp"

namespace kiln::detail::formula {
namespace {

// A node with arithmetic, so that the rules read as they do in a textbook.
struct Expression {
  Graph* graph;
  Id id;

  Expression number(double value) const { return {graph, graph->constant(value)}; }
  Expression then(Op op) const { return {graph, graph->make(op, id)}; }
  Expression then(Op op, Expression b) const { return {graph, graph->make(op, id, b.id)}; }
  Expression select(Expression b, Expression c) const {
    return {graph, graph->make(Op::select, id, b.id, c.id)};
  }

  Expression operator-() const { return then(Op::negate); }
  Expression operator+(Expression b) const { return then(Op::add, b); }
  Expression operator-(Expression b) const { return then(Op::subtract, b); }
  Expression operator*(Expression b) const { return then(Op::multiply, b); }
  Expression operator/(Expression b) const { return then(Op::divide, b); }
};

Expression chain(Expression a, Expression b) { return a.then(Op::chain, b); }

// f'(a), where f is the function's value.
Expression outer_derivative(Op op, Expression a, Expression f) {
  const Expression one = a.number(1);
  switch (op) {
    case Op::sqrt:
      return a.number(0.5) / f;
    case Op::exp:
      return f;
    case Op::log:
      return one / a;
    case Op::log10:
      return a.number(1 / std::log(10.0)) / a;
    case Op::sin:
      return a.then(Op::cos);
    case Op::cos:
      return -a.then(Op::sin);
    case Op::tan:
      return one + f * f;
    case Op::asin:
    case Op::acos:
      return a.number(op == Op::asin ? 1 : -1) / (one - a * a).then(Op::sqrt);
    case Op::atan:
      return one / (one + a * a);
    case Op::sinh:
      return a.then(Op::cosh);
    case Op::cosh:
      return a.then(Op::sinh);
    case Op::tanh:
      return one - f * f;
    case Op::asinh:
      return one / (a * a + one).then(Op::sqrt);
    case Op::acosh:
      return one / (a * a - one).then(Op::sqrt);
    case Op::atanh:
      return one / (one - a * a);
    case Op::erf:
    case Op::erfc:
      return a.number((op == Op::erf ? 2 : -2) / std::sqrt(pi)) * (-(a * a)).then(Op::exp);
    default:  // floor and the comparisons
      return a.number(0);
  }
}

// `d` holds the derivatives of the node's operands.
Expression derivative_of(Graph& graph, Id id, const std::array<Expression, 3>& d) {
  const Node node = graph[id];
  const Expression f{&graph, id};
  const Expression a{&graph, node.operands[0]};
  const Expression b{&graph, node.operands[1]};
  switch (node.op) {
    case Op::variable:
      return f.number(1);
    case Op::negate:
      return -d[0];
    case Op::abs:
      return a.then(Op::less, f.number(0)).select(-d[0], d[0]);
    case Op::add:
      return d[0] + d[1];
    case Op::subtract:
      return d[0] - d[1];
    case Op::multiply:
    case Op::chain:
      return chain(d[0], b) + chain(a, d[1]);
    case Op::divide:
      return (d[0] - chain(f, d[1])) / b;
    case Op::min:
    case Op::max: {
      const Op beats = graph[a.id].uses.variables != 0 ? Op::less_equal : Op::less;
      return (node.op == Op::min ? a.then(beats, b) : b.then(beats, a)).select(d[0], d[1]);
    }
    case Op::pow:
      return chain(d[0], chain(b, a.then(Op::pow, b - f.number(1)))) + chain(d[1], chain(f, a.then(Op::log)));
    case Op::atan2:
      return chain(chain(d[0], b) - chain(a, d[1]), f.number(1) / (a * a + b * b));
    case Op::table: {
      const Id order = graph.constant(graph[node.operands[2]].value + 1);
      return chain(d[0], {&graph, graph.make(Op::table, a.id, b.id, order)});
    }
    case Op::select:
      return a.select(d[1], d[2]);
    default:
      return chain(d[0], outer_derivative(node.op, a, f));
  }
}

}  // namespace

std::unordered_map<Id, Id> differentiate_all(Graph& graph, Id root, int variable) {
  const Id zero = graph.constant(0);
  std::unordered_map<Id, Id> slopes = {{absent, zero}};
  for (const Id id : graph.order({root})) {
    const Node node = graph[id];
    const auto slope = [&](int operand) { return Expression{&graph, slopes.at(node.operands[operand])}; };
    slopes[id] = node.uses.has(variable) ? derivative_of(graph, id, {slope(0), slope(1), slope(2)}).id : zero;
  }
  return slopes;
}

}  // namespace kiln::detail::formula
