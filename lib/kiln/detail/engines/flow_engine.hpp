#pragma once

#include <string>

#include "kiln/detail/engines/planned.hpp"
#include "kiln/flow/detail/iteration.hpp"

namespace kiln::detail {

/// A model of flow/ with its memory. The budget decides how many past cycles accelerate it.
template <class Model>
class FlowEngine {
 public:
  using Problem = typename Model::Problem;

  /// The first candidate that fits, or the last. Throws Error if the problem is impossible.
  static Plan plan(const Problem& problem, std::size_t budget, Buffer buffer) {
    Model::check(problem);
    Plan chosen;
    std::vector<Plan::Candidate> candidates;
    bool fits = false;
    for (const int depth : depths) {
      const Plan next = plan_with(problem, depth);
      candidates.push_back({acceleration(depth), next.memory.bytes});
      if (!fits) chosen = next;
      const std::size_t bytes = chosen.memory.bytes;
      fits = (budget == 0 || bytes <= budget) && (buffer.data == nullptr || bytes <= buffer.bytes);
    }
    chosen.candidates = candidates;
    return chosen;
  }

  /// Throws Error.
  FlowEngine(const Problem& problem, std::size_t budget, Buffer buffer,
             const std::optional<ExecutionSpace>& space = {})
      : FlowEngine(problem, plan(problem, budget, buffer), {budget, buffer, space}) {}

  Model& model() { return built_.state; }
  const Plan& plan() const { return built_.plan; }
  const Counters& counters() const { return built_.executor.counters(); }

 private:
  static constexpr int depths[3] = {flow::Anderson::most_depth, 3, 1};

  FlowEngine(const Problem& problem, const Plan& chosen, const Resources& resources)
      : built_(chosen, resources, problem, depth_of(chosen)) {
    if (const Status status = model().load(problem); !status) throw Error(status);
  }

  static std::string acceleration(int depth) {
    return depth == 1 ? "no acceleration" : "Anderson acceleration over " + std::to_string(depth) + " cycles";
  }

  static Plan plan_with(const Problem& problem, int depth) {
    const auto describe = [&](const Model& model) {
      Index unknowns = 0;
      for (int field = 0; field < flow::field_count; ++field)
        unknowns += box_of(model.iteration().finest().unknown[field]).size();
      return Plan{model.method(),
                  model.stages() + ", " + acceleration(depth),
                  model.iteration().levels(),
                  unknowns,
                  {},
                  {}};
    };
    return count_memory<Model>(describe, problem, depth);
  }

  static int depth_of(const Plan& chosen) {
    int n = 0;
    while (chosen.candidates[n].bytes != chosen.memory.bytes) ++n;
    return depths[n];
  }

  Planned<Model> built_;
};

}  // namespace kiln::detail
