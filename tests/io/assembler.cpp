#include "kiln_io/formula/assembler.hpp"

#include <algorithm>
#include <map>
#include <random>

#include "kiln_io/formula/interpreter.hpp"
#include "support/catch.hpp"

#if !KILN_GPU
namespace kiln::detail::formula {
namespace {

// Each node uses any earlier ones, so that many results wait at once. They all stay within [-2, 2].
Id tangle(Graph& graph, unsigned seed, int nodes) {
  std::mt19937 random(seed);
  std::vector<Id> made = {graph.leaf(Op::coordinate, 0), graph.leaf(Op::time)};
  const auto any = [&] { return made[random() % made.size()]; };
  for (int n = 0; n < nodes; ++n) {
    const Id a = any(), b = any(), c = any();
    const Id sum = graph.make(Op::add, graph.make(Op::multiply, a, b), c);
    const Id chosen = graph.make(Op::select, graph.make(Op::less, a, b), graph.constant(0.5),
                                 n % 8 == 0 ? graph.constant(-1) : sum);
    made.push_back(graph.make(Op::atan, n % 4 == 0 ? chosen : sum));
  }
  Id total = made.back();
  for (const Id id : made) total = graph.make(Op::subtract, id, total);
  return total;
}

// Node by node, without registers.
double plain_value(const Graph& graph, Id root, double x, double t) {
  std::map<Id, double> values = {{absent, 0}};
  for (const Id id : graph.order({root})) {
    const Node& node = graph[id];
    const double leaf = node.op == Op::constant ? node.value : (node.op == Op::time ? t : x);
    values[id] = node.height == 0 ? leaf
                                  : apply(node.op, values[node.operands[0]], values[node.operands[1]],
                                          values[node.operands[2]]);
  }
  return values[root];
}

}  // namespace

TEST_CASE("A program that is short of registers gives the same results") {
  const int registers = GENERATE(36, 42, most_registers);
  Graph graph;
  const Id value = tangle(graph, GENERATE(1, 2, 3, 4), 100);
  const Id slope = graph[graph[value].operands[1]].operands[1];
  const Schedule schedule{graph.order({value}), value, slope};
  Bytecode bytecode;
  assemble(graph, schedule, bytecode, registers);
  CHECK((bytecode.registers <= registers && !bytecode.borrows));
  CHECK((bytecode.code.size() > 1.1 * schedule.steps.size()) == (registers < most_registers));

  constexpr double t = 0.3;
  std::vector<double> x(GENERATE(1, 20)), values(x.size()), slopes(x.size());
  for (std::size_t k = 0; k < x.size(); ++k) x[k] = 0.9 - 0.1 * static_cast<double>(k);
  run_sites(bytecode.code.data(), bytecode.registers,
            {static_cast<int>(x.size()), 0, t, x.data(), {}, nullptr, 0}, values.data(), slopes.data());
  for (std::size_t k = 0; k < x.size(); ++k) {
    CHECK(values[k] == Approx(plain_value(graph, value, x[k], t)).epsilon(0).margin(1e-10));
    CHECK(slopes[k] == Approx(plain_value(graph, slope, x[k], t)).epsilon(0).margin(1e-10));
  }
}

TEST_CASE("A program that is far too short of registers borrows them, in threads that run at once") {
  Graph graph;
  const Id value = tangle(graph, 1, 120);
  const Schedule schedule{graph.order({value}), value, value};
  Bytecode bytecode;
  assemble(graph, schedule, bytecode, 8);
  REQUIRE(bytecode.borrows);
  CHECK(bytecode.code.size() < 1.1 * schedule.steps.size());

  // One set is never given back, so that searches pass a lock.
  const Index sets = ExecutionSpace().concurrency() + 1;
  std::vector<double> pool(sets * RegisterPool::pitch);
  pool[0] = 1;
  const std::vector<Instruction> code = link(bytecode, {}, nullptr, nullptr, {pool.data(), sets});
  constexpr int count = 4000, period = 20;
  std::vector<double> values(count);
  Kokkos::parallel_for(count, [&](int k) {
    const double x = 0.05 * (k % period);
    run_site(code.data(), {1, 0, 0.3, &x, {}, nullptr, 0}, &values[k], nullptr);
  });
  for (int k = 0; k < period; ++k)
    CHECK(values[k] == Approx(plain_value(graph, value, 0.05 * k, 0.3)).epsilon(0).margin(1e-10));
  CHECK(std::equal(values.begin() + period, values.end(), values.begin()));
  CHECK(std::count(pool.begin(), pool.begin() + RegisterPool::pitch, 0.0) == most_registers);
  for (Index set = 1; set < sets; ++set) CHECK(pool[set * RegisterPool::pitch] == 0);
}

TEST_CASE("A program that cannot do with any registers is refused") {
  Graph graph;
  const Id value = tangle(graph, 1, 1000);
  Bytecode bytecode;
  bytecode.code.resize(4000000 - graph.order({value}).size() - 100);  // which leaves room for each step once
  CHECK_THROWS_WITH(assemble(graph, {graph.order({value}), value, value}, bytecode),
                    ContainsSubstring("4000000 instructions"));
}

}  // namespace kiln::detail::formula
#endif
