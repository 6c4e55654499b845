#pragma once

#include <benchmark/benchmark.h>

#include <memory>
#include <string>
#include <vector>

#include "kiln/detail/engines/engine.hpp"
#include "kiln/problem/detail/equations.hpp"
#include "kiln/solve/detail/method_choice.hpp"
#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::perf {

using Settings = std::vector<std::string>;

/// perf/NAME.toml with so many cells along each axis, and with the KEY=VALUE `settings`.
detail::io::ProblemFile read_case(const std::string& name, int dim, std::int64_t cells,
                                  Settings settings = {});

std::unique_ptr<detail::Operator> operator_of(const detail::io::ProblemFile& file);

/// Sets up and solves as the command does. Throws Error if that fails.
detail::Engine solve(std::unique_ptr<detail::Operator> problem, const detail::io::ProblemFile& file);

/// Registers `body`, which takes a State. What it throws becomes that benchmark's error.
template <class Body>
benchmark::internal::Benchmark* add(const std::string& name, const Body& body) {
  const auto guarded = [body](benchmark::State& state) {
    try {
      body(state);
    } catch (const std::exception& error) {
      state.SkipWithError(error.what());
    }
  };
  return benchmark::RegisterBenchmark(name.c_str(), guarded)->Unit(benchmark::kMicrosecond);
}

/// A steady problem's equations and one Part(equations, recipe, arena) of its solver, with the recipe that
/// Kiln chooses.
template <class Part>
class Isolated {
 public:
  struct Pieces {
    detail::Equations equations;
    detail::FieldsView u;
    Part part;

    Pieces(Isolated& whole, detail::Arena& arena)
        : equations(*whole.problem_, whole.stats_, whole.file_.domain, {}, whole.executor_, arena),
          u(equations.layout().take<double>(arena, "solution", equations.fields())),
          part(equations, choose_method(whole.stats_, whole.file_.domain, {}, false).multigrid, arena) {}
  };

  explicit Isolated(detail::io::ProblemFile file)
      : file_(std::move(file)),
        problem_(operator_of(file_)),
        stats_(sample_coefficients(*problem_, file_.domain, 0, true, executor_)),
        arena_(count_bytes(), {}),
        pieces_(*this, arena_) {}

  Pieces* operator->() { return &pieces_; }
  const MemoryPlan& plan() const { return arena_.plan(); }
  double unknowns() const { return static_cast<double>(pieces_.equations.free_box(0).size()); }

 private:
  std::size_t count_bytes() {
    detail::Arena counter;
    const Pieces counted(*this, counter);
    return counter.plan().bytes;
  }

  detail::io::ProblemFile file_;
  std::unique_ptr<detail::Operator> problem_;
  detail::Executor executor_;
  detail::CoefficientStats stats_;
  detail::Arena arena_;
  Pieces pieces_;
};

/// The linear cases of the race, with a size that fits the caches and the race's own.
struct HeatStep {
  const char* name;
  int dim, small, large;
};
constexpr HeatStep heat_steps[] = {
    {"constant-2d", 2, 128, 2048}, {"variable-2d", 2, 128, 2048}, {"variable-3d", 3, 32, 256}};

void add_kernels();
void add_cycles();
void add_stages();
void add_twins();

}  // namespace kiln::perf
