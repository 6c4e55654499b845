#include "kiln_io/formula/waves.hpp"

#include <algorithm>
#include <unordered_map>

namespace kiln::detail::formula {
namespace {

// Whether a node leaves a rounding error in its operands as small as it is.
bool is_well_conditioned(const Graph& graph, const Node& node) {
  if (node.uses.axes == 0) return true;
  const Id second = node.operands[1];
  switch (node.op) {
    case Op::divide:
      return graph[second].uses.is_steady();
    case Op::pow:
      return graph.is_constant(second) && graph[second].value > 0 &&
             graph[second].value == std::floor(graph[second].value);
    case Op::coordinate:
    case Op::add:
    case Op::subtract:
    case Op::negate:
    case Op::multiply:
    case Op::chain:
    case Op::sin:
    case Op::cos:
    case Op::exp:
      return true;
    default:
      return false;
  }
}

// The terms of a sum that vary with x, and the others. Both are absent if one varies with x and y or z.
struct Phase {
  Id along = absent;
  Id across = absent;
};

Phase split_phase(Graph& graph, Id id, const std::unordered_map<Id, Phase>& known) {
  const Node node = graph[id];
  if (!has_bit(node.uses.axes, 0)) return {graph.constant(0), id};
  if (node.uses.axes == 1 && !node.uses.time) return {id, graph.constant(0)};
  const auto [first, second, third] = node.operands;
  Phase a = known.at(first);
  Phase b = known.at(second);
  const bool scales = node.op == Op::multiply || node.op == Op::divide;
  if (scales && graph[second].uses.axes == 0) {
    b = {second, second};
  } else if (node.op == Op::multiply && graph[first].uses.axes == 0) {
    a = {first, first};
  } else if (node.op != Op::add && node.op != Op::subtract && node.op != Op::negate) {
    return node.uses.axes == 1 ? Phase{id, graph.constant(0)} : Phase{};
  }
  if (a.along == absent || (second != absent && b.along == absent)) return {};
  return {graph.make(node.op, a.along, b.along), graph.make(node.op, a.across, b.across)};
}

}  // namespace

Id separate_waves(Graph& graph, Id root) {
  const std::vector<Id> nodes = graph.order({root});
  if (!std::all_of(nodes.begin(), nodes.end(), [&](Id id) { return is_well_conditioned(graph, graph[id]); }))
    return root;
  std::unordered_map<Id, Phase> phases = {{absent, {}}};
  for (const Id id : nodes) phases[id] = split_phase(graph, id, phases);
  return graph.rewrite(root, [&](Id id) {
    const Node node = graph[id];
    // A function of one coordinate is kept from row to row as it is.
    if ((node.op != Op::sin && node.op != Op::cos) || !has_bit(node.uses.axes, 0) || node.uses.axes == 1)
      return absent;
    const auto [along, across] = phases.at(node.operands[0]);
    if (along == absent) return absent;
    return graph.make(node.op == Op::sin ? Op::sin_of_sum : Op::cos_of_sum, along, across);
  });
}

}  // namespace kiln::detail::formula
