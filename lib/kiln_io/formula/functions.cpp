#include "kiln_io/formula/functions.hpp"

#include "kiln_io/formula/error.hpp"

namespace kiln::detail::formula {
namespace {

using Operands = std::vector<Id>;

template <Op Operation>
Id unary(Graph& graph, const Operands& x) {
  return graph.make(Operation, x[0]);
}

template <Op Operation>
Id fold(Graph& graph, const Operands& x) {
  Id result = x[0];
  for (std::size_t i = 1; i < x.size(); ++i) result = graph.make(Operation, result, x[i]);
  return result;
}

Id choose(Graph& graph, const Operands& x) { return graph.make(Op::select, x[0], x[1], x[2]); }

Id ceiling(Graph& graph, const Operands& x) {
  return graph.make(Op::negate, graph.make(Op::floor, graph.make(Op::negate, x[0])));
}

Id sign(Graph& graph, const Operands& x) {
  const Id zero = graph.constant(0);
  const Id positive = graph.make(Op::less, zero, x[0]);
  return graph.make(Op::subtract, positive, graph.make(Op::less, x[0], zero));
}

Id modulo(Graph& graph, const Operands& x) {
  const Id periods = graph.make(Op::floor, graph.make(Op::divide, x[0], x[1]));
  return graph.make(Op::subtract, x[0], graph.make(Op::multiply, x[1], periods));
}

// Each axis in turn stirs the node's number into the seed.
Id random(Graph& graph, const Operands& x) {
  const std::shared_ptr<const Domain> grid = graph.data().grid;
  if (graph[x[0]].uses.variables != 0 || graph[x[0]].uses.quantity || graph[x[0]].uses.past_here)
    throw FormulaError("the seed of 'random' may not depend on the fields");
  if (!grid) throw FormulaError("'random' needs the nodes of a [grid]");
  Id number = x[0];
  for (int axis = 0; axis < grid->dim(); ++axis) {
    Id place = graph.leaf(Op::coordinate, axis);
    if (const int table = graph.data().node_tables[axis]; table >= 0) {
      place = graph.make(Op::table, place, graph.constant(table), graph.constant(0));
    } else {
      place = graph.make(Op::subtract, place, graph.constant(grid->axis(axis).lower));
      place = graph.make(Op::multiply, place, graph.constant(grid->axis(axis).cells / grid->length(axis)));
    }
    if (grid->is_cell_centred()) place = graph.make(Op::subtract, place, graph.constant(0.5));
    // A wall of a grid of cells belongs to the cell beside it.
    if (!grid->axis(axis).periodic) place = graph.make(Op::min, place, graph.constant(grid->nodes(axis) - 1));
    number = graph.make(Op::random, number, place, graph.constant(grid->nodes(axis)));
  }
  return number;
}

#define KILN_ENTRY(name, result) {#name, 1, unary<Op::name>},
constexpr Function functions[] = {{"if", 3, choose},
                                  {"min", Function::two_or_more, fold<Op::min>},
                                  {"max", Function::two_or_more, fold<Op::max>},
                                  {"abs", 1, unary<Op::abs>},
                                  {"sqrt", 1, unary<Op::sqrt>},
                                  KILN_TRANSCENDENTAL_OPERATIONS(KILN_ENTRY)  //
                                  {"atan2", 2, fold<Op::atan2>},
                                  {"pow", 2, fold<Op::pow>, false},
                                  {"floor", 1, unary<Op::floor>, false},
                                  {"ceil", 1, ceiling, false},
                                  {"sign", 1, sign, false},
                                  {"mod", 2, modulo, false},
                                  {"random", 1, random, false}};
#undef KILN_ENTRY

}  // namespace

const Function* find_function(const std::string& name) {
  for (const Function& function : functions) {
    if (name == function.name) return &function;
  }
  return nullptr;
}

std::vector<std::string> function_names() {
  std::vector<std::string> names;
  for (const Function& function : functions) names.emplace_back(function.name);
  return names;
}

}  // namespace kiln::detail::formula
