#pragma once
// One row for each method: its name, what it supports, and how it is set up.

#include <memory>
#include <string>
#include <vector>

#include "kiln/options.hpp"
#include "kiln/time/detail/time_integrator.hpp"

namespace kiln::detail {

struct SolverConfig;

struct MethodRow {
  enum Support : unsigned {
    steady = 1,
    adaptive_steps = 2,
    order_4 = 4,
    ranks = 8,
    matrices = 16,         ///< it stores a Jacobian, or a part of one
    spectral_radius = 32,  ///< it uses TimeOptions::spectral_radius
    coefficients = 64,     ///< it keeps costly coefficients in memory
    local_problem = 128,   ///< a rank evaluates the problem on its own nodes only, and on no coarse grid
    shapes = 256,          ///< it takes all that CoefficientStats::needs_newton may name
    quantities = 512       ///< it solves an equation to a tolerance, and so can be coupled to quantities
  };

  const char* name;     ///< Plan::method
  const char* subject;  ///< what its refusals call it
  unsigned support;
  /// Checks what only this method asks, and makes its choices. Throws Error.
  void (*resolve)(const CoefficientStats& stats, const Domain& domain, SolverConfig& config);
  /// A method has one of these two. A solver serves implicit steps and steady states.
  std::unique_ptr<NonlinearSolver> (*make_solver)(const SolverConfig& config, Equations& equations,
                                                  Arena& arena);
  std::unique_ptr<TimeIntegrator> (*make_integrator)(const SolverConfig& config, Equations& equations,
                                                     FieldsView u, Arena& arena) = nullptr;

  bool supports(Support what) const { return (support & what) != 0; }
};

/// The method that some options ask for. It may yet refuse them.
const MethodRow& select_method(const Options& options);

/// Whether the options ask for many steps at once, or set anything that only such a method takes.
bool uses_windows(const Options& options);
/// Whether they ask for a set amount of work in each step.
bool has_fixed_work(const Options& options);

/// The names that a problem file gives the enumerators of Method, in their order.
std::vector<std::string> method_names();

}  // namespace kiln::detail
