#include "kiln/detail/engines/solver_state.hpp"

#include "kiln/time/detail/implicit_integrator.hpp"

namespace kiln::detail {

SolverState::SolverState(const Operator& problem, Setup& setup, SolverConfig config, Arena& arena)
    : domain(setup.domain_with_own_partition()),
      equations(problem, setup.stats, domain, config.keep, setup.executor, arena),
      u(equations.layout().take<double>(arena, "solution", equations.fields())) {
  const Options& options = config.options;
  const MethodRow& method = *config.method;
  config.choice.multigrid.layout = domain.layout();
  if (config.window) config.window->in_time = setup.distribution.in_time;

  if (method.make_solver != nullptr) solver = method.make_solver(config, equations, arena);
  if (equations.structure().quantities > 0) {
    auto outer = std::make_unique<CoupledSolver>(equations, std::move(solver), arena);
    coupled = outer.get();
    solver = std::move(outer);
  }
  if (solver && options.checkpoints) solver->prepare_to_save(arena);
  if (options.order == 4) tau.emplace(equations, arena);
  if (tau && coupled != nullptr) coupled->set_tau(&*tau);
  if (setup.second_grid) estimator.emplace(problem, *setup.second_grid, equations, arena);
  // Classical full multigrid extrapolates by itself.
  TauTerm* defect_correction = tau && !options.tau ? &*tau : nullptr;
  if (options.steady) {
    steady.emplace(equations, *solver, config.choice, options.tolerance, defect_correction, arena);
  } else {
    equations.set_defect_correction(defect_correction);
    integrator = solver ? std::make_unique<ImplicitIntegrator>(equations, *solver, u, options.time,
                                                               options.tolerance, config.most_stages, arena)
                        : method.make_integrator(config, equations, u, arena);
  }
  trajectory.emplace(equations, u, integrator.get(), tau ? &*tau : nullptr, options.records,
                     options.time.tolerance, arena);
  // A window sends several time levels in one message.
  if (domain.partition())
    domain.partition()->network().take_buffers(equations.fields() * (config.window ? 8 : 1), arena);
}

}  // namespace kiln::detail
