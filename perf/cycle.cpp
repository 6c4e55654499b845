// The cost of a multigrid cycle, against the time that memory needs for its traffic. The system is one
// implicit heat step, u - div(D grad u) = 1 + x y, with the method that Kiln chooses for it.

#include <benchmark/benchmark.h>

#include <string_view>

#include "kiln/solve/detail/linearised.hpp"
#include "kiln/solve/detail/method.hpp"
#include "kiln/solver.hpp"
#include "timing.hpp"

namespace kiln::perf {
namespace {

using namespace kiln::detail;

template <int Dim, bool Constant>
struct HeatStep {
  static constexpr bool linear = true;
  static constexpr bool constant_coefficients = Constant;

  KOKKOS_FUNCTION double diffusion(Point<Dim> p) const {
    double wave = Constant ? 0 : 0.9;
    for (int axis = 0; axis < Dim && !Constant; ++axis) wave *= sin(2 * pi * p[axis]);
    return 0.01 * (1 + wave);
  }
  template <class T>
  KOKKOS_FUNCTION T source(Point<Dim> p, T u) const {
    return 1 + p[0] * p[1] - u;
  }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<Dim> /*p*/) const { return 0; }
};

struct LinearStage {
  Equations equations;
  double* u;
  Linearised linearised;

  LinearStage(const Operator& problem, const Survey& survey, const Domain& domain, Executor& executor,
              Arena& arena)
      : equations(problem, survey, domain, false, executor, arena),
        u(domain.layout().take<double>(arena, "solution", 1)),
        linearised(equations, choose_stages(survey, domain, {}, false).recipe, arena) {}
};

// The least that a V cycle moves: two passes a level, each of which reads the matrix and b, and reads and
// writes x.
double bytes_per_cycle(const MemoryPlan& plan) {
  double bytes = 0;
  for (const MemoryPlan::Item& item : plan.items) {
    const std::string_view name = item.name;
    if (name == "matrix" || name == "coarse matrices" || name == "residual") bytes += 2.0 * item.bytes;
    if (name == "correction") bytes += 4.0 * item.bytes;
    if (name == "coarse vectors") bytes += 3.0 * item.bytes;
  }
  return bytes;
}

void time_cycles(benchmark::State& state, const Operator& problem, const Domain& domain) {
  Executor executor;
  const Survey survey = take_survey(problem, domain, 0, true, executor);
  Arena counter;
  const LinearStage counted(problem, survey, domain, executor, counter);
  Arena arena(counter.plan().bytes, {});
  LinearStage stage(problem, survey, domain, executor, arena);
  stage.linearised.evaluate({}, stage.u);
  stage.linearised.linearise({}, stage.u);

  double total = 0;
  LinearOutcome outcome;
  while (state.KeepRunning()) {
    stage.linearised.evaluate({}, stage.u);
    const double taken = seconds([&] { outcome = stage.linearised.solve(1e-4, false); });
    state.SetIterationTime(taken);
    total += taken;
  }
  if (!(outcome.reduction < 1)) return state.SkipWithError("the cycles do not converge");

  const auto cycles = static_cast<double>(executor.counters().cycles);
  const auto unknowns = static_cast<double>(stage.equations.free_box(0).size());
  const double bytes = bytes_per_cycle(arena.plan());
  const double bandwidth = triad_bandwidth();
  state.counters["ns_per_unknown_cycle"] = 1e9 * total / (cycles * unknowns);
  state.counters["bytes_per_unknown_cycle"] = bytes / unknowns;
  state.counters["triad_GB_per_s"] = 1e-9 * bandwidth;
  state.counters["fraction_of_bound"] = cycles * bytes / bandwidth / total;
  state.counters["cycles"] = cycles / state.iterations();
  state.counters["reduction"] = outcome.reduction;
}

template <int Dim, bool Constant>
void cycle(benchmark::State& state) {
  int cells[Dim];
  for (int& count : cells) count = static_cast<int>(state.range(0));
  const Schedule usual = default_schedule();
  default_schedule() = state.range(1) != 0 ? Schedule::fused : Schedule::per_node;
  time_cycles(state, *make_physics_operator<Dim>(HeatStep<Dim, Constant>{}), Domain(Grid<Dim>(cells)));
  default_schedule() = usual;
}

template <int Cells>
void both_schedules(benchmark::internal::Benchmark* run) {
  if (KILN_GPU == 0) run->Args({Cells, 1});
  run->Args({Cells, 0})->ArgNames({"cells", "fused"})->UseManualTime()->Unit(benchmark::kMillisecond);
}

BENCHMARK_TEMPLATE(cycle, 2, true)->Name("cycle/constant_2d")->Apply(both_schedules<2048>);
BENCHMARK_TEMPLATE(cycle, 2, false)->Name("cycle/variable_2d")->Apply(both_schedules<2048>);
BENCHMARK_TEMPLATE(cycle, 3, false)->Name("cycle/variable_3d")->Apply(both_schedules<256>);

}  // namespace
}  // namespace kiln::perf
