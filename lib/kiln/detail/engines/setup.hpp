#pragma once

#include <optional>

#include "kiln/detail/engines/estimator.hpp"
#include "kiln/detail/setup/distribution.hpp"
#include "kiln/grid/detail/parallel/partition.hpp"

namespace kiln::detail {

/// What is decided before any memory is taken. It is the same on every rank.
struct Setup {
  Domain domain;
  Options options;
  Purpose purpose;
  Executor executor;
  CoefficientStats stats;
  Distribution distribution;
  std::optional<SecondGrid> second_grid;
  SolverConfig config;
  /// Of the first configuration that fits, or of the smallest.
  Plan plan;

  /// A domain that has a partition keeps it. Throws Error.
  Setup(const Operator& problem, Domain grid, Options settings, const Ranks& ranks, Purpose use,
        const std::optional<ExecutionSpace>& space = {});

  double start() const { return options.steady ? 0 : options.time.start; }
  /// Tells a Confinable problem where this rank will evaluate it.
  void confine(const Operator& problem) const;

  /// The part of a plan that lies outside the arena: the tables and maps of the rank that has the most.
  std::size_t data_bytes(const SolverConfig& candidate) const;
  Domain domain_with_own_partition() const;

 private:
  using Corner = std::array<double, 3>;

  void make_plan(const Operator& problem);
  Plan plan_of(const Operator& problem, const SolverConfig& candidate);
  /// Whether a rank evaluates the problem only around its own nodes.
  bool stays_local(const SolverConfig& candidate) const;
  /// Narrows a box to where the nodes [first, end) of a direction need the problem.
  void narrow(int direction, int first, int end, Corner& lower, Corner& upper) const;
};

}  // namespace kiln::detail
