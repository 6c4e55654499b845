#pragma once

#include <string>

#include "kiln/flow/detail/iteration.hpp"
#include "kiln/plan.hpp"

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
  FlowEngine(const Problem& problem, std::size_t budget, Buffer buffer)
      : plan_(plan(problem, budget, buffer)),
        arena_(make_arena(plan_.memory.bytes, budget, buffer)),
        model_(problem, chosen_depth(), executor_, arena_) {
    if (const Status status = model_.load(problem); !status) throw Error(status);
  }

  Model& model() { return model_; }
  const Plan& plan() const { return plan_; }
  const Counters& counters() const { return executor_.counters(); }

 private:
  static constexpr int depths[3] = {flow::Anderson::most_depth, 3, 1};

  static std::string acceleration(int depth) {
    return depth == 1 ? "no acceleration" : "Anderson acceleration over " + std::to_string(depth) + " cycles";
  }

  static Plan plan_with(const Problem& problem, int depth) {
    Executor executor;
    Arena counter;
    const Model model(problem, depth, executor, counter);
    Plan plan{model.method(),
              model.stages() + ", " + acceleration(depth),
              model.iteration().levels(),
              0,
              counter.plan(),
              {}};
    for (const flow::Points& points : model.iteration().finest().unknown)
      plan.unknowns += box_of(points).size();
    return plan;
  }

  static Arena make_arena(std::size_t bytes, std::size_t budget, Buffer buffer) {
    require_memory(bytes, budget, buffer);
    return {bytes, buffer};
  }

  int chosen_depth() const {
    int n = 0;
    while (plan_.candidates[n].bytes != plan_.memory.bytes) ++n;
    return depths[n];
  }

  Executor executor_;
  Plan plan_;
  Arena arena_;
  Model model_;
};

}  // namespace kiln::detail
