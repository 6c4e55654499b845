#include "kiln_io/formula/function_code.hpp"

#include <algorithm>
#include <unordered_map>

#include "kiln_io/formula/analysis.hpp"
#include "kiln_io/formula/error.hpp"

namespace kiln::detail::formula {
namespace {

// Each is a pass over the grid.
constexpr std::size_t most_pieces = 8;

bool is_inequality(const Node& node) { return node.op == Op::less || node.op == Op::less_equal; }

// Positive exactly where a condition holds, and as smooth across its edge as its inequalities are.
Id margin_of(Graph& graph, Id condition) {
  const Id tie = graph.constant(1e-300);
  std::unordered_map<Id, Id> margins;
  const auto by_truth = [&](Id truth, double size) {
    return graph.make(Op::select, truth, graph.constant(size), graph.constant(-size));
  };
  for (const Id id : graph.order({condition})) {
    const Node node = graph[id];
    const auto [a, b, c] = node.operands;
    const bool joins = margins.count(a) > 0 && margins.count(b) > 0;
    const Id tested = a != absent && b != absent && graph.equals(a, 0) ? b : a;  // against zero
    const bool tests = is_comparison(node.op) && margins.count(tested) > 0 && graph.equals(a + b - tested, 0);
    if (is_inequality(node) && !node.uses.is_uniform()) {
      const Id difference = graph.make(Op::subtract, b, a);
      margins[id] = node.op == Op::less ? difference : graph.make(Op::add, difference, tie);
    } else if (tests && !is_inequality(node)) {
      margins[id] = node.op == Op::equal ? graph.make(Op::subtract, tie, margins[tested]) : margins[tested];
    } else if (is_comparison(node.op)) {
      margins[id] = by_truth(id, node.uses.is_uniform() ? 1e300 : 1);
    } else if (joins && (node.op == Op::multiply || node.op == Op::chain || node.op == Op::min ||
                         node.op == Op::max)) {
      margins[id] = graph.make(node.op == Op::max ? Op::max : Op::min, margins[a], margins[b]);
    }
  }
  return margins.count(condition) > 0 ? margins[condition] : by_truth(condition, 1);
}

// The conditions that must all hold for one to. Those of  abs(g) < w  are  -w < g  and  g < w.
std::vector<Id> conjuncts_of(Graph& graph, Id condition) {
  std::vector<Id> found, open = {condition};
  while (!open.empty()) {
    const Id id = open.back();
    open.pop_back();
    const Node node = graph[id];
    const auto [a, b, c] = node.operands;
    const bool is_test = node.op == Op::equal || node.op == Op::not_equal;
    const Id tested = is_test && graph.equals(a, 0) ? b : (is_test && graph.equals(b, 0) ? a : absent);
    if (node.op == Op::multiply || node.op == Op::chain) {
      open.insert(open.end(), {a, b});
    } else if (tested != absent && node.op == Op::not_equal) {
      open.push_back(tested);
    } else if (tested != absent && is_inequality(graph[tested])) {
      const Node denied = graph[tested];
      open.push_back(graph.make(denied.op == Op::less ? Op::less_equal : Op::less, denied.operands[1],
                                denied.operands[0]));
    } else if (is_inequality(node) && graph[a].op == Op::abs) {
      const Id g = graph[a].operands[0];
      found.insert(found.end(),
                   {graph.make(node.op, graph.make(Op::negate, b), g), graph.make(node.op, g, b)});
    } else {
      found.push_back(id);
    }
  }
  return found;
}

// The outer and the inner margin of a condition that bounds something from both sides. Empty for any other.
std::vector<Id> margins_of_band(Graph& graph, Id condition) {
  const std::vector<Id> conjuncts = conjuncts_of(graph, condition);
  const auto upper = std::find_if(conjuncts.begin(), conjuncts.end(), [&](Id id) {
    const Id bounded = graph[id].operands[0];
    return is_inequality(graph[id]) && !graph[bounded].uses.is_uniform() &&
           std::any_of(conjuncts.begin(), conjuncts.end(), [&](Id other) {
             return is_inequality(graph[other]) && graph[other].operands[1] == bounded;
           });
  });
  if (upper == conjuncts.end()) return {};
  Id outer = absent;
  for (const Id id : conjuncts) {
    if (id != *upper)
      outer = outer == absent ? margin_of(graph, id) : graph.make(Op::min, outer, margin_of(graph, id));
  }
  return {outer, graph.make(Op::min, outer, graph.make(Op::negate, margin_of(graph, *upper)))};
}

FunctionCode add_parts(Model& model, Id value, Id where, const std::vector<Id>& switches,
                       const std::vector<int>& signals) {
  Graph& graph = model.graph;
  FunctionCode code{{use_of(graph[value].uses)}, {}, static_cast<int>(model.functions.size())};
  Id truth = graph.constant(1);
  if (where != absent) {
    const Uses uses = graph[where].uses;
    code.use.condition = use_of(uses);
    code.use.condition.cellwise = code.use.condition.cellwise && uses.variables == 0 && !uses.past_here;
    // Where a map is not a number, it is false.
    truth = graph.make(Op::less, graph.constant(0), graph.make(Op::abs, where));
  }
  code.use.switches = static_cast<int>(switches.size());
  std::vector<Id> parts = {value, truth, where == absent ? truth : margin_of(graph, where)};
  const std::vector<Id> band = where == absent ? std::vector<Id>{} : margins_of_band(graph, where);
  code.use.is_band = !band.empty();
  parts.insert(parts.end(), band.begin(), band.end());
  parts.insert(parts.end(), switches.begin(), switches.end());
  code.inputs = take_inputs(graph, parts, signals);
  model.functions.insert(model.functions.end(), parts.begin(), parts.end());
  return code;
}

}  // namespace

std::vector<Input> take_inputs(Graph& graph, std::vector<Id>& roots, const std::vector<int>& signals) {
  std::vector<Input> inputs;
  std::unordered_map<Id, Id> slots;
  for (const Id id : graph.order(roots)) {
    const Node node = graph[id];
    const auto signal = std::find(signals.begin(), signals.end(), node.index);
    const auto add = [&](Input::Kind kind, Index index, int axis) {
      if (inputs.size() == max_fields) {
        throw FormulaError("reads more than " + std::to_string(max_fields) +
                           " fields, derivatives and records");
      }
      slots[id] = graph.leaf(Op::variable, variable_number(static_cast<int>(inputs.size())));
      inputs.push_back({kind, static_cast<unsigned char>(index), static_cast<unsigned char>(axis)});
    };
    if (node.op == Op::variable) {
      const int axis = gradient_of(node.index);
      add(axis < 0 ? Input::Kind::value : Input::Kind::gradient, field_of(node.index), imax(axis, 0));
    }
    if (node.op == Op::rate) add(Input::Kind::rate, node.index, 0);
    if (node.op == Op::record) add(Input::Kind::record, node.index, 0);
    if (node.op == Op::scalar && signal != signals.end())
      add(Input::Kind::signal, signal - signals.begin(), 0);
  }
  for (Id& root : roots)
    root = graph.rewrite(root, [&](Id id) { return slots.count(id) > 0 ? slots[id] : absent; });
  return inputs;
}

FunctionCode add_function(Model& model, Id value, Id where) { return add_parts(model, value, where, {}, {}); }

FunctionCode add_followed_function(Model& model, Id value, const std::vector<int>& signals) {
  std::vector<Id> switches;
  for (const Id id : model.graph.order({value})) {
    const Node node = model.graph[id];
    const bool moves =
        node.uses.variables != 0 || node.uses.past_here || node.uses.time || node.uses.quantity;
    if (is_inequality(node) && moves && switches.size() < part::most_switches)
      switches.push_back(model.graph.make(Op::subtract, node.operands[1], node.operands[0]));
  }
  return add_parts(model, value, absent, switches, signals);
}

// The integral of f is that of f with an inequality true, where it is, plus that with it false elsewhere. The
// interfaces of the equations stay in f: it is then summed as their storage is, and shows what they conserve.
std::vector<FunctionCode> add_integrand(Model& model, Id value, Id where) {
  Graph& graph = model.graph;
  const std::vector<Id> in_equations = graph.order(model.roots({Term::exact, Term::body, Term::where}));
  const auto splits = [&](Id id) {
    const Node node = graph[id];
    const bool is_interface = is_plane(node) && std::count(in_equations.begin(), in_equations.end(), id) > 0;
    const bool is_image = node.uses.mapped && node.uses.variables == 0 && !node.uses.past_here;
    return is_inequality(node) && !node.uses.is_uniform() && !is_image && !is_interface;
  };
  const Id zero = graph.constant(0);
  std::vector<std::pair<Id, Id>> open = {{value, where}}, pieces;
  while (!open.empty() && open.size() + pieces.size() <= most_pieces) {
    const auto [part, region] = open.back();
    open.pop_back();
    const std::vector<Id> nodes = graph.order({part});
    const auto split = std::find_if(nodes.begin(), nodes.end(), splits);
    if (split == nodes.end()) pieces.emplace_back(part, region);
    for (int truth = 0; split != nodes.end() && truth < 2; ++truth) {
      const Id rest =
          graph.rewrite(part, [&](Id id) { return id == *split ? graph.constant(truth) : absent; });
      Id side = truth == 1 ? *split : graph.make(Op::equal, *split, zero);
      if (region != absent) side = graph.make(Op::multiply, side, graph.make(Op::not_equal, region, zero));
      if (rest != zero) open.emplace_back(rest, side);
    }
  }
  if (!open.empty() || (pieces.size() == 1 && pieces[0].first == value)) return {};
  std::vector<FunctionCode> codes;
  codes.reserve(pieces.size());
  for (const auto& [part, region] : pieces) codes.push_back(add_function(model, part, region));
  return codes;
}

}  // namespace kiln::detail::formula
