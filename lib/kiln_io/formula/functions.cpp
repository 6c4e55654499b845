#include "kiln_io/formula/functions.hpp"

namespace kiln::detail::formula {
namespace {

using Arguments = std::vector<Id>;

template <Op Operation>
Id unary(Graph& graph, const Arguments& x) {
  return graph.make(Operation, x[0]);
}

template <Op Operation>
Id fold(Graph& graph, const Arguments& x) {
  Id result = x[0];
  for (std::size_t i = 1; i < x.size(); ++i) result = graph.make(Operation, result, x[i]);
  return result;
}

Id choose(Graph& graph, const Arguments& x) { return graph.make(Op::select, x[0], x[1], x[2]); }

Id ceiling(Graph& graph, const Arguments& x) {
  return graph.make(Op::negate, graph.make(Op::floor, graph.make(Op::negate, x[0])));
}

Id sign(Graph& graph, const Arguments& x) {
  const Id zero = graph.constant(0);
  const Id positive = graph.make(Op::less, zero, x[0]);
  return graph.make(Op::subtract, positive, graph.make(Op::less, x[0], zero));
}

Id modulo(Graph& graph, const Arguments& x) {
  const Id periods = graph.make(Op::floor, graph.make(Op::divide, x[0], x[1]));
  return graph.make(Op::subtract, x[0], graph.make(Op::multiply, x[1], periods));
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
                                  {"mod", 2, modulo, false}};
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
