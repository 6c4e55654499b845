#include "kiln/detail/engines/engine.hpp"

#include <utility>

#include "kiln/detail/engines/solver_state.hpp"
#include "kiln/detail/setup/budget.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/readings.hpp"

namespace kiln::detail {
namespace {

// The ranks must choose one configuration, so the tightest limit counts for all.
Options with_common_limit(Options options, const Ranks& ranks) {
  Reduction own;
  own.raise(0, -static_cast<double>(memory_limit(options)));
  const double least = -ranks.sum(own).peak[0];
  if (least < -own.peak[0]) options.memory = static_cast<std::size_t>(least);
  return options;
}

// Memory may be short on one rank alone.
std::unique_ptr<Arena> make_arena(const Operator& problem, const Setup& setup, const Ranks& ranks) {
  std::unique_ptr<Arena> arena;
  ranks.attempt([&] { setup.confine(problem); });
  ranks.attempt([&] { require_fit(setup.plan, setup.options, ranks.on_this_host()); });
  ranks.attempt([&] {
    arena = std::make_unique<Arena>(setup.plan.memory.bytes - setup.data_bytes(setup.config),
                                    setup.options.buffer, setup.executor.space());
  });
  return arena;
}

void transfer_counters(Archive& archive, Counters& counters) {
  archive.number("counters/steps", counters.steps);
  archive.number("counters/rejected_steps", counters.rejected_steps);
  archive.number("counters/newton_iterations", counters.newton_iterations);
  archive.number("counters/cycles", counters.cycles);
  archive.number("counters/residuals", counters.residuals);
  archive.number("counters/coarse_residuals", counters.coarse_residuals);
  archive.number("counters/jacobians", counters.jacobians);
  archive.number("counters/launches", counters.launches);
  archive.number("counters/synchronisations", counters.synchronisations);
  archive.number("counters/messages", counters.messages);
  archive.number("counters/message_bytes", counters.message_bytes);
  if (archive.has("counters/explicit_steps"))
    archive.number("counters/explicit_steps", counters.explicit_steps);
}

}  // namespace

struct Engine::Parts {
  std::shared_ptr<const Operator> problem;
  Ranks ranks;
  Setup setup;
  std::unique_ptr<Arena> arena;
  SolverState state;
  std::array<TauSize, max_fields> earlier_tau = {};  ///< before the run was resumed

  Parts(std::shared_ptr<const Operator> physics, const Domain& domain, const Options& options, Ranks all,
        const Purpose& purpose, const std::optional<ExecutionSpace>& space)
      : problem(std::move(physics)),
        ranks(std::move(all)),
        setup(*problem, domain, with_common_limit(options, ranks), ranks, purpose, space),
        arena(make_arena(*problem, setup, ranks)),
        state(*problem, setup, setup.config, *arena) {
    for (std::string& doubt : state.equations.start(setup.start(), state.u))
      setup.plan.warnings.push_back(std::move(doubt));
    setup.plan.unknowns = state.equations.unknowns();
  }

  bool has(int field) const { return field >= 0 && field < state.equations.fields(); }
  FieldsView values(int field) const { return state.equations.field_of(state.u, field); }

  Strided shown(int field, const ConstFieldsView& all) const {
    return strided(setup.domain, state.equations.field_of(all, field),
                   state.equations.structure().has(Term::body) ? state.equations.marks(field) : nullptr);
  }

  Status no_field(int field) const {
    return {Code::bad_input, "there is no field %d; the problem has %d", field, state.equations.fields()};
  }
};

Engine::Engine(std::shared_ptr<const Operator> problem, const Domain& domain, const Options& options,
               const std::optional<ExecutionSpace>& space)
    : Engine(std::move(problem), domain, options, Ranks(options.communicator), {}, space) {}
Engine::Engine(std::shared_ptr<const Operator> problem, const Domain& domain, const Options& options,
               const Ranks& ranks, const Purpose& purpose, const std::optional<ExecutionSpace>& space)
    : parts_(std::make_unique<Parts>(std::move(problem), domain, options, ranks, purpose, space)) {}
Engine::Engine(Engine&&) noexcept = default;
Engine& Engine::operator=(Engine&&) noexcept = default;
Engine::~Engine() = default;

Plan Engine::plan(const Operator& problem, const Domain& domain, const Options& options) {
  return plan(problem, domain, options, Ranks(options.communicator).count());
}

Plan Engine::plan(const Operator& problem, const Domain& domain, const Options& options, int ranks,
                  const Purpose& purpose) {
  return Setup(problem, domain, options, Ranks::imagined(ranks), purpose).plan;
}

const Plan& Engine::plan() const { return parts_->setup.plan; }
std::vector<std::string> Engine::warnings() const {
  std::vector<std::string> all = plan().warnings;
  const SolverState& state = parts_->state;
  const Status& doubt = state.steady ? state.steady->doubt() : state.integrator->doubt();
  if (*doubt.message() != 0) all.emplace_back(doubt.message());
  return all;
}

const Ranks& Engine::ranks() const { return parts_->ranks; }
const Counters& Engine::counters() const { return parts_->setup.executor.counters(); }

double Engine::time() const { return parts_->state.integrator ? parts_->state.integrator->time() : 0; }

Status Engine::solve_steady() {
  auto& steady = parts_->state.steady;
  if (!steady) return {Code::bad_input, "this solver steps in time; set Options::steady for a steady state"};
  if (auto& estimator = parts_->state.estimator) estimator->note_steady_state();
  return steady->solve(parts_->state.u);
}

Status Engine::step(double limit) {
  auto& integrator = parts_->state.integrator;
  if (!integrator)
    return {Code::bad_input, "this solver was set up for a steady state, and cannot step in time"};
  if (!(limit >= time()) || !is_finite(limit)) {
    return {Code::bad_input, "cannot step from t = %.9g to t = %.9g", time(), limit};
  }
  const Status status = integrator->step(limit);
  auto& tau = parts_->state.tau;
  if (tau && status) tau->note_peak();
  return tau ? blame_roughness(status) : status;
}

Status Engine::advance_to(double t) {
  if (Status endless = check_step_count(parts_->setup.options.time, t); !endless) return endless;
  Status status = step(t);
  while (status && time() < t) status = step(t);
  return status;
}

ConstFieldsView Engine::values(int field) const { return parts_->values(field); }

Strided Engine::solution(int field) const {
  return parts_->has(field) ? parts_->shown(field, parts_->state.u) : Strided{nullptr, {0, 0, 0}};
}

Status Engine::interpolate(double t, int field, Strided& result) {
  if (!parts_->has(field)) return parts_->no_field(field);
  ConstFieldsView u = parts_->state.u;
  if (auto& integrator = parts_->state.integrator) {
    if (Status status = integrator->interpolate(t, u); !status) return status;
  }
  result = parts_->shown(field, u);
  return {};
}

Status Engine::set_solution(int field, const Strided& values) {
  if (!parts_->has(field)) return parts_->no_field(field);
  SolverState& state = parts_->state;
  const Status status =
      import_field(parts_->setup.executor, parts_->setup.domain, state.equations.name(field), values,
                   parts_->values(field), parts_->ranks, state.equations.marks(field));
  if (!status) return status;
  state.equations.impose_walls(time(), state.u);
  if (state.integrator) state.integrator->forget_history();
  if (state.estimator) state.estimator->follow(*this, field);

  return {};
}

void Engine::coefficients_changed() {
  SolverState& state = parts_->state;
  if (state.integrator) state.integrator->note_change();
  if (state.estimator) state.estimator->note_change(time());
}

WindowErrors Engine::window_errors(int field) const {
  if (!parts_->state.integrator || !parts_->has(field)) return {NAN, NAN};
  const auto [space, time] = parts_->state.integrator->estimated_errors(field);
  return {space, time};
}

Summary Engine::summary(int field) {
  if (!parts_->has(field)) return {NAN, NAN, NAN, NAN};
  SolverState& state = parts_->state;
  Summary summary = summarise(parts_->setup.executor, state.equations.metrics(), parts_->values(field));
  if (state.tau) summary.integral = state.tau->integral(field, state.u);
  return summary;
}

double Engine::probe(int field, const std::array<double, 3>& point) {
  Equations& equations = parts_->state.equations;
  const Domain& domain = parts_->setup.domain;
  if (!parts_->has(field) || !domain.contains(point) || !Shapes::contains(equations, point, parts_->state.u))
    return NAN;
  if (equations.stats().is_shaped)
    return detail::probe(equations.executor(), domain, equations.metrics(), field, parts_->values(field),
                         point);
  return detail::probe(parts_->setup.executor, parts_->setup.domain, parts_->values(field), point,
                       parts_->state.tau ? most_probe_points : 2);
}

double Engine::max_error(int field) {
  return parts_->has(field) ? parts_->state.equations.max_error(field, time(), parts_->state.u) : NAN;
}

Index Engine::cut_off_pieces(int field) const {
  return parts_->has(field) ? parts_->state.equations.shapes().census(field).cut_off_pieces : 0;
}

bool Engine::estimates_error() const { return parts_->state.estimator.has_value(); }

ErrorEstimate Engine::estimated_error(int field) {
  auto& estimator = parts_->state.estimator;
  return estimator && parts_->has(field) ? estimator->estimate(*this, field) : ErrorEstimate{};
}

TauSize Engine::tau_size(int field) const {
  const TauSize own = parts_->state.tau->size(field);
  const TauSize earlier = parts_->earlier_tau[field];
  return {own.last > 0 ? own.last : earlier.last, max(own.peak, earlier.peak)};
}

bool Engine::flows(int field, WallFluxes& result) {
  SolverState& state = parts_->state;
  const std::optional<LastStep> step = state.integrator ? state.integrator->last_step() : LastStep{};
  if (!step || !parts_->has(field)) return false;
  result = measure_wall_fluxes(state.equations, field, state.u, *step);
  return true;
}

void Engine::transfer(Archive& archive) {
  SolverState& state = parts_->state;
  state.integrator->transfer(archive);

  for (int field = 0; state.tau && field < state.equations.fields(); ++field) {
    const std::string name = std::string("tau/") + state.equations.name(field);
    TauSize& size = parts_->earlier_tau[field] = tau_size(field);
    archive.number(name + "/last", size.last);
    archive.number(name + "/peak", size.peak);
  }
  transfer_counters(archive, parts_->setup.executor.counters());
}

void Engine::resume() {
  SolverState& state = parts_->state;
  Executor& executor = parts_->setup.executor;
  const Counters restored = executor.counters();
  fill_halo(executor, state.equations.layout(), state.u, state.equations.fields());
  state.integrator->resume();
  executor.counters() = restored;
}

bool Engine::has_steps_in_hand() const {
  return parts_->state.integrator && parts_->state.integrator->has_steps_in_hand();
}

std::string Engine::design() const { return parts_->setup.config.name(); }

}  // namespace kiln::detail
