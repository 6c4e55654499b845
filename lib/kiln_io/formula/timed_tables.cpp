#include "kiln_io/formula/features.hpp"

#include <optional>
#include <unordered_map>
#include <unordered_set>

namespace kiln::detail::formula {
namespace {

struct Line {
  double offset;
  double rate;
};
using Lines = std::unordered_map<Id, Line>;

// The node as a linear function of time, if it is one. `known` has those of its operands that are.
std::optional<Line> line_of(const Node& node, const Lines& known) {
  if (node.op == Op::constant) return Line{node.value, 0};
  if (node.op == Op::time) return Line{0, 1};
  if (known.count(node.operands[0]) == 0) return {};
  const Line a = known.at(node.operands[0]);
  if (node.op == Op::negate) return Line{-a.offset, -a.rate};
  if (known.count(node.operands[1]) == 0) return {};
  const Line b = known.at(node.operands[1]);
  if (node.op == Op::add) return Line{a.offset + b.offset, a.rate + b.rate};
  if (node.op == Op::subtract) return Line{a.offset - b.offset, a.rate - b.rate};
  if (node.op == Op::divide && b.rate == 0) return Line{a.offset / b.offset, a.rate / b.offset};
  if (node.op != Op::multiply || (a.rate != 0 && b.rate != 0)) return {};
  return Line{a.offset * b.offset, a.offset * b.rate + a.rate * b.offset};
}

}  // namespace

std::vector<TimedTable> find_timed_tables(const Model& model) {
  const Graph& graph = model.graph;
  if (graph.data().tables.empty()) return {};
  const std::vector<Id> roots = model.roots({Term::initial, Term::exact});
  const std::vector<Id> order = graph.order(roots);
  Lines lines;
  for (const Id id : order) {
    if (const std::optional<Line> line = line_of(graph[id], lines)) lines[id] = *line;
  }
  std::vector<TimedTable> calls;
  std::unordered_set<Id> needed(roots.begin(), roots.end());
  for (auto id = order.rbegin(); id != order.rend(); ++id) {
    const Node node = graph[*id];
    const bool guarded = needed.count(*id) == 0;
    if (!guarded)
      needed.insert(node.operands.begin(), node.operands.begin() + (node.op == Op::select ? 1 : 3));
    if (node.op != Op::table || lines.count(node.operands[0]) == 0) continue;
    const Line line = lines.at(node.operands[0]);
    calls.push_back({&graph.table(node.operands[1]), line.offset, line.rate, guarded});
  }
  return calls;
}

}  // namespace kiln::detail::formula
