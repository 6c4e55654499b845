#include "kiln_io/formula/bytecode.hpp"

#include <unordered_map>
#include <unordered_set>

#include "kiln_io/formula/assembler.hpp"
#include "kiln_io/formula/derivative.hpp"
#include "kiln_io/formula/level.hpp"
#include "kiln_io/formula/register_pool.hpp"
#include "kiln_io/formula/waves.hpp"

namespace kiln::detail::formula {
namespace {

constexpr std::size_t few_steps = 48;

// Each slope follows its value at once. All values first would keep each of them alive until its slope, which
// only a short program can afford; more of its instructions then run in pairs.
Schedule interleave(Graph& graph, Id value, int variable) {
  const std::unordered_map<Id, Id> slopes = differentiate_all(graph, value, variable);
  const std::vector<Id> reached = graph.order({value, slopes.at(value)});
  if (reached.size() <= few_steps) return {reached, value, slopes.at(value)};
  const std::unordered_set<Id> needed(reached.begin(), reached.end());
  std::vector<Id> roots;
  for (const Id id : graph.order({value})) {
    roots.push_back(id);
    if (needed.count(slopes.at(id)) != 0) roots.push_back(slopes.at(id));
  }
  return {graph.order(roots), value, slopes.at(value)};
}

// After differentiation, so that the slope of u^1.5 is 1.5 u^0.5, which is finite at zero.
Schedule reduce_powers(Graph& graph, const Schedule& plain) {
  std::unordered_map<Id, Id> reduced = {{absent, absent}};
  std::vector<Id> roots;
  for (const Id id : plain.steps) {
    const Node node = graph[id];
    const auto operand = [&](int i) { return reduced.at(node.operands[i]); };
    roots.push_back(node.height == 0 ? id : graph.make_reduced(node.op, operand(0), operand(1), operand(2)));
    reduced[id] = roots.back();
  }
  return {graph.order(roots), reduced.at(plain.value), reduced.at(plain.slope)};
}

// Returns where the program begins.
int add_program(Graph& graph, const Schedule& schedule, Bytecode& bytecode) {
  const int start = static_cast<int>(bytecode.code.size());
  assemble(graph, reduce_powers(graph, schedule), bytecode);
  return start;
}

// Its slope by any variable is its level, as sites.hpp allows. Returns where the row begins.
int add_body(Graph& graph, Id body, int variables, Bytecode& bytecode) {
  const int row = static_cast<int>(bytecode.directory.size());
  const Id zero = graph.constant(0);
  const Id known = KILN_GPU != 0 ? absent : level_of(graph, body);  // a thread only halves
  const Id level = known == absent ? zero : known;
  bytecode.directory.push_back(add_program(graph, {graph.order({body, zero}), body, zero}, bytecode));
  const int with_level = add_program(graph, {graph.order({body, level}), body, level}, bytecode);
  bytecode.directory.insert(bytecode.directory.end(), variables, with_level);
  return row;
}

// Returns where the row begins.
int add_row(Graph& graph, Id id, int variables, Bytecode& bytecode) {
  const int row = static_cast<int>(bytecode.directory.size());
  const Id zero = graph.constant(0);
  // This one also serves the variables on which the value does not depend.
  const int plain = add_program(graph, {graph.order({id, zero}), id, zero}, bytecode);
  bytecode.directory.push_back(plain);
  for (int variable = 0; variable < variables; ++variable) {
    const bool depends = graph[id].uses.has(variable);
    bytecode.directory.push_back(depends ? add_program(graph, interleave(graph, id, variable), bytecode)
                                         : plain);
  }
  return row;
}

}  // namespace

Bytecode compile(Model& model) {
  const int fields = static_cast<int>(model.equations.size());
  Bytecode bytecode;
  bytecode.fields = fields;
  const std::vector<RegionTerms> regions = model.regions();
  const int count = static_cast<int>(regions.size());
  bytecode.directory.resize(query_number(fields, 0, Term::where, count));
  std::unordered_map<Id, int> rows;
  std::vector<Id> roots;
  const auto add = [&](int field, Term term, int component, Id id) {
    if (id == absent) id = model.graph.constant(0);
    roots.push_back(id);
    if (rows.count(id) == 0) rows[id] = add_row(model.graph, id, variable_number(fields), bytecode);
    bytecode.directory[query_number(fields, field, term, component)] = rows[id];
  };
  for (int field = 0; field < fields; ++field) {
    for (int entry = 0; entry < term_count * max_components; ++entry) {
      const auto term = static_cast<Term>(entry / max_components);
      const int component = entry % max_components;
      const Id id = model.equations[field](term, component);
      if (term == Term::where || term == Term::amount || (term == Term::body && model.body != absent))
        continue;
      add(field, term, component,
          term == Term::forcing && id != absent ? separate_waves(model.graph, id) : id);
    }
  }
  if (model.body != absent) {
    roots.push_back(model.equations[0](Term::body));
    const int row = add_body(model.graph, roots.back(), variable_number(fields), bytecode);
    for (int field = 0; field < fields; ++field)
      bytecode.directory[query_number(fields, field, Term::body, 0)] = row;
  }
  for (int region = 0; region < count; ++region) {
    add(0, Term::where, region, regions[region].where);
    add(0, Term::amount, region, regions[region].amount);
  }
  for (const Id id : model.functions) {
    roots.push_back(id);
    if (rows.count(id) == 0) rows[id] = add_row(model.graph, id, 0, bytecode);
    bytecode.functions.push_back(bytecode.directory[rows[id]]);
  }
  for (const Scalar& scalar : model.graph.scalars()) bytecode.scalars.push_back(scalar.start);
  bytecode.data = model.graph.data_of(roots);
  return bytecode;
}

std::vector<Instruction> link(const Bytecode& bytecode, const Region& region, const double* data,
                              const double* scalars, const RegisterPool& pool) {
  const std::vector<Index> offsets = bytecode.data.offsets(region);
  std::vector<Instruction> code = bytecode.code;
  for (Instruction& instruction : code) {
    if (instruction.op == Op::scalar) instruction.data = scalars + static_cast<int>(instruction.constant);
    if (instruction.op == Op::borrow) {
      instruction.data = pool.values;
      instruction.constant = static_cast<double>(pool.sets);
    }
    if (instruction.op == Op::table)
      instruction.data = data + offsets[static_cast<int>(instruction.constant)];
    if (instruction.op == Op::map)
      instruction.data = data + offsets[bytecode.data.tables.size() + instruction.a];
  }
  return code;
}

}  // namespace kiln::detail::formula
