#include "kiln/detail/engines/engine.hpp"

#include <utility>

#include "kiln/core/detail/device_memory.hpp"
#include "kiln/detail/engines/solver_state.hpp"
#include "kiln/detail/setup/budget.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"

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
  const int sharers =
      KILN_GPU != 0 ? ranks.on_this_host_with(current_device().address) : ranks.on_this_host();
  ranks.attempt([&] { require_fit(setup.plan, setup.options, sharers); });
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
  bool has_solved = false;                           ///< for a steady state, since the initial one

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
    if (state.coupled != nullptr) settle_initial_state();
  }

  // After a change from outside.
  void settle() {
    state.trajectory->records().expire();
    if (state.coupled == nullptr) return;
    const double t = state.trajectory->time();
    state.coupled->settle(
        t, state.u, state.integrator ? state.integrator->last_step(t).value_or(LastStep{}) : LastStep{});
  }

  // The initial state may use quantities too, such as the integral of a formula.
  void settle_initial_state() {
    settle();
    state.equations.set_initial(setup.start(), state.u);
    settle();
  }

  bool has(int field) const { return field >= 0 && field < state.equations.fields(); }
  FieldsView values(int field) const { return state.equations.field_of(state.u, field); }

  Strided shown(int field, const ConstFieldsView& all) const {
    return state.equations.shown(field, state.equations.field_of(all, field));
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

double Engine::time() const { return parts_->state.trajectory->time(); }
const Domain& Engine::domain() const { return parts_->setup.domain; }
const Structure& Engine::structure() const { return parts_->setup.stats.structure; }
const Options& Engine::options() const { return parts_->setup.options; }

StateView Engine::look_at(double t) { return parts_->state.trajectory->look_at(t); }
void Engine::set_record_signals(Signals* signals) { parts_->state.trajectory->set_record_signals(signals); }

Status Engine::solve_steady() {
  auto& steady = parts_->state.steady;
  if (!steady) return {Code::bad_input, "this solver steps in time; set Options::steady for a steady state"};
  if (auto& estimator = parts_->state.estimator) estimator->note_steady_state();
  Equations& equations = parts_->state.equations;
  equations.assume(equations.quantities());
  parts_->state.trajectory->records().expire();
  // The tolerance is relative to the first residual. After a change of parameters, that may be of a solution
  // far larger than the new one, and what is left of it is then solved for again.
  constexpr double most_shrinking = 1e3;
  constexpr int most_repeats = 3;
  if (!std::exchange(parts_->has_solved, true)) return steady->solve(parts_->state.u);
  const auto ranges = [&] {
    PerField found = {};
    for (int field = 0; field < equations.fields(); ++field) {
      const Summary summary = now().summary(field);
      found[field] = summary.max - summary.min + 1e-9 * summary.rms;
    }
    return found;
  };
  PerField after = ranges();
  for (int repeat = 0;; ++repeat) {
    const Status status = steady->solve(parts_->state.u);
    const PerField before = std::exchange(after, ranges());
    parts_->state.trajectory->records().expire();
    bool has_shrunk = false;
    for (int field = 0; field < equations.fields(); ++field)
      has_shrunk = has_shrunk || before[field] > most_shrinking * after[field];
    if (!status || !has_shrunk || repeat == most_repeats) return status;
  }
}

Status Engine::step(double limit, EventConditions* conditions, StepListener* listener) {
  if (!parts_->state.integrator)
    return {Code::bad_input, "this solver was set up for a steady state, and cannot step in time"};
  if (!(limit >= time()) || !is_finite(limit)) {
    return {Code::bad_input, "cannot step from t = %.9g to t = %.9g", time(), limit};
  }
  const Status status = parts_->state.trajectory->step(limit, conditions, listener);
  auto& tau = parts_->state.tau;
  if (tau && status) tau->note_peak();
  return tau ? blame_roughness(status) : status;
}

Status Engine::check_end(double t) const { return check_step_count(parts_->setup.options.time, t); }

Status Engine::advance_to(double t) {
  if (Status endless = check_end(t); !endless) return endless;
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
  parts_->settle();
  if (state.estimator) state.estimator->follow(*this, field);
  return {};
}

void Engine::coefficients_changed() {
  SolverState& state = parts_->state;
  if (state.integrator) state.integrator->note_change();
  state.trajectory->records().expire();
  if (state.estimator) state.estimator->note_change(time());
}

void Engine::before_change() {
  if (auto& estimator = parts_->state.estimator) estimator->before_change(*this);
}

void Engine::parameters_changed() {
  SolverState& state = parts_->state;
  if (state.estimator) state.estimator->parameters_changed();
  state.equations.assume(state.equations.quantities());
  state.equations.clear_stored_terms();
  if (state.integrator) {
    state.integrator->note_jump();
  } else {
    state.equations.impose_walls(0, state.u);
  }
  parts_->settle();
}

void Engine::reset() {
  SolverState& state = parts_->state;
  const double start = parts_->setup.start();
  parts_->has_solved = false;
  if (state.estimator) state.estimator->reset();
  if (state.integrator) state.integrator->reset();
  state.trajectory->records().reset(start);
  state.equations.set_quantities(structure().first_quantities);
  state.equations.vectors().combine(state.u, 0, nullptr);
  state.equations.set_initial(start, state.u);
  if (state.coupled != nullptr) parts_->settle_initial_state();
  parts_->setup.executor.counters() = {};
}

void Engine::expect_break(double t) {
  if (auto& integrator = parts_->state.integrator) integrator->expect_break(t);
}

void Engine::move_guard(bool is_edge, int field, std::size_t number, double value) {
  Structure& own = parts_->setup.stats.structure;
  (is_edge ? own.edges : own.poles)[field][number] = value;
  if (auto& estimator = parts_->state.estimator)
    estimator->engine().move_guard(is_edge, field, number, value);
}

WindowErrors Engine::window_errors(int field) const {
  if (!parts_->state.integrator || !parts_->has(field)) return {NAN, NAN};
  const auto [space, time] = parts_->state.integrator->estimated_errors(field);
  return {space, time};
}

double Engine::max_error(int field) {
  Equations& equations = parts_->state.equations;
  equations.assume(equations.quantities());
  return parts_->has(field) ? equations.max_error(field, time(), parts_->state.u) : NAN;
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

void Engine::transfer(Archive& archive) {
  SolverState& state = parts_->state;
  state.integrator->transfer(archive);
  state.trajectory->records().transfer(archive);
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
  state.equations.clear_stored_terms();
  state.integrator->resume();
  state.trajectory->records().resume();
  if (state.trajectory->records().count() > 0) state.integrator->fill_past_halos();
  executor.counters() = restored;
}

bool Engine::has_steps_in_hand() const {
  return parts_->state.integrator && parts_->state.integrator->has_steps_in_hand();
}

std::string Engine::design() const { return parts_->setup.config.name(); }

}  // namespace kiln::detail
