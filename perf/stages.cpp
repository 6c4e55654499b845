// The stages of the pipeline, each timed by Profile inside a real solve. A stage of the cycle counts on the
// finest grid only. The time is that of one call.

#include <algorithm>

#include "cases.hpp"
#include "kiln/core/detail/profile.hpp"

namespace kiln::perf {
namespace {

using namespace kiln::detail;

struct Method {
  std::string name, file;
  int dim;
  Settings settings;
  std::vector<std::string> stages;
};

std::vector<Method> methods() {
  const auto steps = [](Settings settings) {
    settings.insert(settings.end(), {"time.end=0.008", "time.step=0.001", "time.scheme=bdf1"});
    return settings;
  };
  const std::vector<std::string> cycle = {"descend", "ascend"};
  const std::vector<std::string> stored = {"update", "descend", "ascend"};
  return {
      {"nonlinear",
       "conduction-2d",
       2,
       {"time.end=0.01", "time.tolerance=1e-4"},
       {"residual", "Jacobian", "forcing", "predictor", "time error", "correction"}},
      {"linear-3d", "variable-3d", 3, {}, {"residual", "Jacobian"}},
      {"geometric", "variable-2d", 2, {}, {"update", "hand down", "descend", "ascend"}},
      {"geometric-3d", "variable-3d", 3, {}, stored},
      {"light", "variable-2d", 2, {"solver.hierarchy=light"}, {"update", "descend", "ascend", "Krylov"}},
      {"light-3d", "variable-3d", 3, {"solver.hierarchy=light"}, stored},
      {"robust", "variable-2d", 2, {"solver.hierarchy=robust"}, {"update", "descend", "ascend", "Krylov"}},
      {"robust-3d", "variable-3d", 3, {"solver.hierarchy=robust"}, stored},
      {"ilu", "variable-2d", 2, {"solver.hierarchy=ilu"}, stored},
      {"fas", "conduction-2d", 2, steps({"solver.method=fas"}), cycle},
      {"chebyshev", "conduction-2d", 2, steps({"solver.method=chebyshev"}), cycle},
      {"waveform", "constant-2d", 2, steps({"solver.method=waveform", "solver.window=8"}), cycle},
  };
}

void time_stage(benchmark::State& state, const Method& method, const std::string& stage) {
  const io::ProblemFile file = read_case(method.file, method.dim, state.range(0), method.settings);
  double per_unknown = 0;
  while (state.KeepRunning()) {
    const Profile profile;
    const Engine engine = solve(operator_of(file), file);
    const auto* entry = std::find_if(profile.begin(), profile.end(),
                                     [&](const auto& one) { return one.stage == stage && one.level <= 0; });
    if (entry == profile.end()) return state.SkipWithError("the solve has no such stage");
    state.SetIterationTime(entry->seconds / entry->calls);
    per_unknown += entry->seconds / entry->calls / engine.plan().unknowns;
  }
  state.counters["ns_per_unknown"] = 1e9 * per_unknown / state.iterations();
}

}  // namespace

void add_stages() {
  for (const Method& method : methods()) {
    for (const std::string& stage : method.stages) {
      std::string name = "stage/" + method.name + "/" + stage;
      std::replace(name.begin(), name.end(), ' ', '-');
      // An iteration is a whole solve, far longer than the time that it reports, so their number is fixed.
      add(name, [method, stage](auto& state) { time_stage(state, method, stage); })
          ->Arg(method.dim == 2 ? 128 : 32)
          ->Arg(method.dim == 2 ? 512 : 64)
          ->ArgName("cells")
          ->Iterations(2)
          ->UseManualTime();
    }
  }
}

}  // namespace kiln::perf
