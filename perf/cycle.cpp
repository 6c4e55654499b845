// The cost of a multigrid cycle, against the time that memory needs for its traffic. The systems are the
// heat steps of the race, with the method that Kiln chooses for them.

#include <string_view>
#include <utility>

#include "cases.hpp"
#include "kiln/solve/detail/newton/newton_system.hpp"
#include "timing.hpp"

namespace kiln::perf {
namespace {

using namespace kiln::detail;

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

class ScheduleChoice {
 public:
  explicit ScheduleChoice(Schedule schedule) : usual_(std::exchange(default_schedule(), schedule)) {}
  ~ScheduleChoice() { default_schedule() = usual_; }

 private:
  Schedule usual_;
};

void time_cycles(benchmark::State& state, const HeatStep& step) {
  const ScheduleChoice schedule(state.range(1) != 0 ? Schedule::fused : Schedule::per_node);
  Isolated<NewtonSystem> stage(read_case(step.name, step.dim, state.range(0)));
  stage->part.evaluate({}, stage->u);
  stage->part.linearise({}, stage->u);

  double total = 0;
  LinearOutcome outcome;
  while (state.KeepRunning()) {
    stage->part.evaluate({}, stage->u);
    const double taken = seconds([&] { outcome = stage->part.solve(1e-4, Start::zero); });
    state.SetIterationTime(taken);
    total += taken;
  }
  if (!(outcome.reduction < 1)) return state.SkipWithError("the cycles do not converge");

  const auto cycles = static_cast<double>(stage->equations.executor().counters().cycles);
  const double bytes = bytes_per_cycle(stage.plan());
  const double bandwidth = triad_bandwidth();
  state.counters["ns_per_unknown_cycle"] = 1e9 * total / (cycles * stage.unknowns());
  state.counters["bytes_per_unknown_cycle"] = bytes / stage.unknowns();
  state.counters["triad_GB_per_s"] = 1e-9 * bandwidth;
  state.counters["fraction_of_bound"] = cycles * bytes / bandwidth / total;
  state.counters["cycles"] = cycles / state.iterations();
  state.counters["reduction"] = outcome.reduction;
}

}  // namespace

void add_cycles() {
  for (const HeatStep& step : heat_steps) {
    auto* run = add(std::string("cycle/") + step.name, [step](auto& state) { time_cycles(state, step); });
    if (KILN_GPU == 0) run->Args({step.large, 1});
    run->Args({step.large, 0})->ArgNames({"cells", "fused"})->UseManualTime()->Unit(benchmark::kMillisecond);
  }
}

}  // namespace kiln::perf
