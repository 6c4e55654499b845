#include "kiln_io/formula/level.hpp"

#include <unordered_map>

namespace kiln::detail::formula {

Id level_of(Graph& graph, Id condition) {
  const Id zero = graph.constant(0);
  std::unordered_map<Id, Id> levels = {{absent, absent}};
  for (const Id id : graph.order({condition})) {
    const Node node = graph[id];
    const Id a = levels.at(node.operands[0]), b = levels.at(node.operands[1]);
    Id level = absent;
    if (node.op == Op::less || node.op == Op::less_equal) {
      level = graph.make(Op::subtract, node.operands[1], node.operands[0]);
    } else if ((node.op == Op::multiply || node.op == Op::max) && a != absent && b != absent) {
      level = graph.make(node.op == Op::max ? Op::max : Op::min, a, b);
    } else if (is_comparison(node.op) && (node.operands[0] == zero || node.operands[1] == zero)) {
      level = a == absent ? b : a;
      if (level != absent && node.op == Op::equal) level = graph.make(Op::negate, level);
    }
    levels[id] = level;
  }
  return levels.at(condition);
}

}  // namespace kiln::detail::formula
