#pragma once
// An engine's set-up: what is decided, and what is then built in the arena.

#include <optional>

#include "kiln/detail/engines/estimator.hpp"
#include "kiln/detail/setup/distribution.hpp"
#include "kiln/grid/detail/parallel/partition.hpp"
#include "kiln/solve/detail/steady/steady.hpp"
#include "kiln/time/detail/stepper.hpp"

namespace kiln::detail {

class WindowCorrector;

/// What is decided before any memory is taken. It is the same on every rank.
struct Setup {
  Domain domain;
  Options options;
  Purpose purpose;
  Executor executor;
  CoefficientStats stats;
  Distribution distribution;
  std::optional<SecondGrid> second_grid;
  SolverConfig design;
  /// Of the first design that fits, or of the smallest.
  Plan plan;

  /// A domain that has a partition keeps it. Throws Error.
  Setup(const Operator& problem, Domain grid, Options settings, const Ranks& ranks, Purpose use = {});

  double start() const { return options.steady ? 0 : options.time.start; }
  /// Tells a Confinable problem where this rank will evaluate it.
  void confine(const Operator& problem) const;

  /// The part of a plan that lies outside the arena: the tables and maps of the rank that has the most.
  std::size_t data_bytes(const Plan& planned, const SolverConfig& designed) const;

 private:
  using Corner = std::array<double, 3>;

  void make_plan(const Operator& problem);
  /// Whether a rank evaluates the problem only around its own nodes.
  bool stays_local(const Plan& planned, const SolverConfig& designed) const;
  /// Narrows a box to where the nodes [first, end) of a direction need the problem.
  void narrow(int direction, int first, int end, Corner& lower, Corner& upper) const;
};

/// All that lives in the arena. Built on a counting arena, it gives the plan.
struct SolverState {
  /// With a partition of its own, so that the message buffers are sized for this pipeline alone.
  Domain domain;
  Equations equations;
  double* u;
  DescribedCorrector made;
  std::optional<TauTerm> tau;
  std::optional<Estimator> estimator;
  std::optional<SteadySolver> steady;
  std::optional<Stepper> stepper;
  WindowCorrector* windows;  ///< the solver, if it is one
  Resumable* resumable;      ///< likewise

  SolverState(const Operator& problem, Setup& decided, const SolverConfig& design, Arena& arena);
};

}  // namespace kiln::detail
