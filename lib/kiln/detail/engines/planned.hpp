#pragma once
// Set-up runs twice: against an arena that only counts, which gives the plan, and against one of that size.
// A `State` is all that lives in the arena. Its constructor takes some arguments, an Executor and an Arena.

#include <utility>

#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/plan.hpp"

namespace kiln::detail {

/// The plan that `describe` makes of a State, with the memory that the State takes.
template <class State, class Describe, class... Arguments>
Plan count_memory(const Describe& describe, const Arguments&... arguments) {
  Executor executor;
  Arena counter;
  const State state(arguments..., executor, counter);
  Plan plan = describe(state);
  plan.memory = counter.plan();
  return plan;
}

/// Where a solver may run and live.
struct Resources {
  std::size_t budget = 0;  ///< 0: the free memory
  Buffer buffer = {};
  std::optional<ExecutionSpace> space = {};
};

/// A State in the memory of its plan. The constructor throws Error if that cannot be had.
template <class State>
struct Planned {
  Plan plan;
  Executor executor;
  Arena arena;
  State state;

  template <class... Arguments>
  Planned(Plan counted, const Resources& resources, const Arguments&... arguments)
      : plan(std::move(counted)),
        executor(resources.space),
        arena((require_memory(plan.memory.bytes, resources.budget, resources.buffer), plan.memory.bytes),
              resources.buffer, executor.space()),
        state(arguments..., executor, arena) {}
};

}  // namespace kiln::detail
