// A problem file against the same problem as a C++ struct. Each iteration solves both, and reports the
// file's time.

#include "cases.hpp"
#include "kiln/problem/detail/physics/adapter.hpp"
#include "timing.hpp"

namespace kiln::perf {
namespace {

using namespace kiln::detail;

struct Fisher {
  template <class T>
  KOKKOS_FUNCTION T diffusion(Point<2> /*p*/, T u) const {
    return 0.01 * (1 + u * u);
  }
  template <class T>
  KOKKOS_FUNCTION T source(Point<2> /*p*/, T u) const {
    return u * (1 - u);
  }
  KOKKOS_FUNCTION double initial(Point<2> p) const {
    return p[0] * p[0] * (3 - 2 * p[0]) * p[1] * p[1] * (3 - 2 * p[1]);
  }
};

struct Conduction {
  static constexpr bool gentle_diffusion = true;

  template <class T>
  KOKKOS_FUNCTION T diffusion(Point<2> /*at*/, T u) const {
    return 1 + u * u;
  }
  KOKKOS_FUNCTION double forcing(Point<2> at) const {
    const double p = 3 * at[0] + 2 * at[1] + 2 * at.t;
    const double q = 2 * at[0] - 4 * at[1] - at.t;
    const double u = sin(p) + cos(q) / 2;
    const double slope2 = square(3 * cos(p) - sin(q)) + square(2 * cos(p) + 2 * sin(q));
    return 2 * cos(p) + sin(q) / 2 + (1 + u * u) * (13 * sin(p) + 10 * cos(q)) - 2 * u * slope2;
  }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<2> at) const { return initial(at); }
  KOKKOS_FUNCTION double initial(Point<2> at) const {
    return sin(3 * at[0] + 2 * at[1] + 2 * at.t) + cos(2 * at[0] - 4 * at[1] - at.t) / 2;
  }
};

template <class Physics>
void time_twins(benchmark::State& state, const std::string& name) {
  const io::ProblemFile file = read_case(name, 2, state.range(0));
  double total[2] = {};
  double rms[2] = {};
  for (int round = 0; state.KeepRunning(); ++round) {
    for (const int twin : {round % 2, 1 - round % 2}) {
      auto problem = twin == 0 ? operator_of(file) : make_physics_operator<2>(Physics{});
      const double taken = seconds([&] { rms[twin] = solve(std::move(problem), file).now().summary(0).rms; });
      if (twin == 0) state.SetIterationTime(taken);
      total[twin] += taken;
    }
  }
  if (!(abs(rms[0] - rms[1]) < file.options.time.tolerance * rms[0])) {
    return state.SkipWithError("the file and the struct give different answers");
  }
  state.counters["struct_seconds"] = total[1] / state.iterations();
  state.counters["file_over_struct"] = total[0] / total[1];
}

template <class Physics>
void add_twin(const std::string& name) {
  add("twin/" + name, [name](auto& state) { time_twins<Physics>(state, name); })
      ->Arg(32)
      ->Arg(512)
      ->ArgName("cells")
      ->Iterations(4)
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond);
}

}  // namespace

void add_twins() {
  add_twin<Fisher>("fisher-2d");
  add_twin<Conduction>("conduction-2d");
}

}  // namespace kiln::perf
