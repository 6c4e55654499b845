#pragma once

#include <optional>

#include "kiln/detail/engines/setup.hpp"
#include "kiln/quantities/detail/coupled_solver.hpp"
#include "kiln/quantities/detail/trajectory.hpp"
#include "kiln/solve/detail/steady/steady.hpp"

namespace kiln::detail {

/// All of an engine that lives in the arena. Built on a counting arena, it gives the plan.
struct SolverState {
  /// With a partition of its own, so that the message buffers are sized for this state alone.
  Domain domain;
  Equations equations;
  FieldsView u;
  std::unique_ptr<NonlinearSolver> solver;  ///< null if the method is an integrator of its own
  CoupledSolver* coupled = nullptr;         ///< the same solver, if the equations use quantities
  std::optional<TauTerm> tau;
  std::optional<Estimator> estimator;
  /// One of these two is set.
  std::optional<SteadySolver> steady;
  std::unique_ptr<TimeIntegrator> integrator;
  std::optional<Trajectory> trajectory;  ///< always set

  SolverState(const Operator& problem, Setup& setup, SolverConfig config, Arena& arena);
};

}  // namespace kiln::detail
