#include "kiln/detail/engines/engine.hpp"

#include <utility>

#include "kiln/detail/engines/solver_state.hpp"
#include "kiln/detail/setup/budget.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/readings.hpp"
#include "kiln/spacetime/detail/window_corrector.hpp"

namespace kiln::detail {
namespace {

// The ranks must choose one design, so the tightest limit counts for all.
Options with_common_limit(Options options, const Ranks& ranks) {
  Reduction own;
  own.raise(0, -static_cast<double>(memory_limit(options)));
  const double least = -ranks.sum(own).peak[0];
  if (least < -own.peak[0]) options.memory = static_cast<std::size_t>(least);
  return options;
}

// Memory may be short on one rank alone.
std::unique_ptr<Arena> make_arena(const Operator& problem, const Setup& decided, const Ranks& ranks) {
  std::unique_ptr<Arena> arena;
  ranks.attempt([&] { decided.confine(problem); });
  ranks.attempt([&] { require_fit(decided.plan, decided.options, ranks.on_this_host()); });
  ranks.attempt([&] {
    arena = std::make_unique<Arena>(
        decided.plan.memory.bytes - decided.data_bytes(decided.plan, decided.design), decided.options.buffer);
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
}

}  // namespace

struct Engine::Parts {
  std::shared_ptr<const Operator> problem;
  Ranks ranks;
  Setup decided;
  std::unique_ptr<Arena> arena;
  SolverState pipeline;
  std::array<TauSize, max_fields> earlier_tau = {};  ///< before the run was resumed

  Parts(std::shared_ptr<const Operator> physics, const Domain& domain, const Options& options, Ranks all,
        const Purpose& purpose)
      : problem(std::move(physics)),
        ranks(std::move(all)),
        decided(*problem, domain, with_common_limit(options, ranks), ranks, purpose),
        arena(make_arena(*problem, decided, ranks)),
        pipeline(*problem, decided, decided.design, *arena) {
    pipeline.equations.set_initial(decided.start(), pipeline.u);
  }

  bool has(int field) const { return field >= 0 && field < pipeline.equations.fields(); }
  Index offset(int field) const { return field * pipeline.equations.layout().pitch; }

  Strided view(const double* u, int field) const { return strided(decided.domain, u + offset(field)); }

  Status no_field(int field) const {
    return {Code::bad_input, "there is no field %d; the problem has %d", field, pipeline.equations.fields()};
  }
};

Engine::Engine(std::shared_ptr<const Operator> problem, const Domain& domain, const Options& options)
    : Engine(std::move(problem), domain, options, Ranks(options.communicator)) {}
Engine::Engine(std::shared_ptr<const Operator> problem, const Domain& domain, const Options& options,
               const Ranks& ranks, const Purpose& purpose)
    : parts_(std::make_unique<Parts>(std::move(problem), domain, options, ranks, purpose)) {}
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

const Plan& Engine::plan() const { return parts_->decided.plan; }
std::vector<std::string> Engine::warnings() const {
  std::vector<std::string> all = plan().warnings;
  const SolverState& pipeline = parts_->pipeline;
  const Status& doubt = pipeline.steady ? pipeline.steady->doubt() : pipeline.stepper->doubt();
  if (*doubt.message() != 0) all.emplace_back(doubt.message());
  return all;
}

const Ranks& Engine::ranks() const { return parts_->ranks; }
const Counters& Engine::counters() const { return parts_->decided.executor.counters(); }

double Engine::time() const {
  const auto& stepper = parts_->pipeline.stepper;
  return stepper ? stepper->time() : 0;
}

Status Engine::solve_steady() {
  auto& steady = parts_->pipeline.steady;
  if (!steady) return {Code::bad_input, "this solver steps in time; set Options::steady for a steady state"};
  if (auto& estimator = parts_->pipeline.estimator) estimator->note_steady_state();
  return steady->solve(parts_->pipeline.u);
}

Status Engine::step(double limit) {
  auto& stepper = parts_->pipeline.stepper;
  if (!stepper)
    return {Code::bad_input, "this solver was set up for a steady state, and cannot step in time"};
  if (!(limit >= time()) || !is_finite(limit)) {
    return {Code::bad_input, "cannot step from t = %.9g to t = %.9g", time(), limit};
  }
  if (WindowCorrector* windows = parts_->pipeline.windows; windows != nullptr) {
    if (Status status = windows->settle(time(), parts_->pipeline.u); !status) return status;
  }
  const Status status = limit == time() ? Status() : stepper->step(limit);
  auto& tau = parts_->pipeline.tau;
  if (tau && status) tau->note_peak();
  return tau ? blame_roughness(status) : status;
}

Status Engine::advance_to(double t) {
  if (Status endless = check_step_count(parts_->decided.options.time, t); !endless) return endless;
  Status status = step(t);
  while (status && time() < t) status = step(t);
  return status;
}

Strided Engine::solution(int field) const {
  return parts_->has(field) ? parts_->view(parts_->pipeline.u, field) : Strided{nullptr, {0, 0, 0}};
}

ConstFieldsView Engine::values(int field) const {
  return ConstFieldsView(parts_->pipeline.u).from(field * parts_->pipeline.equations.layout().pitch);
}

Status Engine::interpolate(double t, int field, Strided& result) {
  if (!parts_->has(field)) return parts_->no_field(field);
  const double* u = parts_->pipeline.u;
  if (auto& stepper = parts_->pipeline.stepper) {
    if (Status status = stepper->interpolate(t, u); !status) return status;
  }
  result = parts_->view(u, field);
  return {};
}

Status Engine::set_solution(int field, const Strided& values) {
  if (!parts_->has(field)) return parts_->no_field(field);
  SolverState& pipeline = parts_->pipeline;
  const Status status =
      import_field(parts_->decided.executor, parts_->decided.domain, pipeline.equations.name(field), values,
                   pipeline.u + parts_->offset(field), parts_->ranks);
  if (!status) return status;
  pipeline.equations.impose_walls(time(), pipeline.u);
  if (pipeline.stepper) pipeline.stepper->forget_history();
  if (pipeline.estimator) pipeline.estimator->follow(*this, field);
  if (pipeline.windows != nullptr) pipeline.windows->forget_run();
  return {};
}

WindowErrors Engine::window_errors(int field) const {
  const WindowCorrector* windows = parts_->pipeline.windows;
  return windows != nullptr && parts_->has(field) ? windows->window_errors(field) : WindowErrors{NAN, NAN};
}

Summary Engine::summary(int field) {
  if (!parts_->has(field)) return {NAN, NAN, NAN, NAN};
  SolverState& pipeline = parts_->pipeline;
  Summary summary = summarise(parts_->decided.executor, pipeline.equations.metrics(), values(field));
  if (pipeline.tau) summary.integral = pipeline.tau->integral(field, pipeline.u);
  return summary;
}

double Engine::probe(int field, const std::array<double, 3>& point) {
  if (!parts_->has(field)) return NAN;
  return detail::probe(parts_->decided.executor, parts_->decided.domain, values(field), point,
                       parts_->pipeline.tau ? most_probe_points : 2);
}

double Engine::max_error(int field) {
  return parts_->has(field) ? parts_->pipeline.equations.max_error(field, time(), parts_->pipeline.u) : NAN;
}

bool Engine::estimates_error() const { return parts_->pipeline.estimator.has_value(); }

ErrorEstimate Engine::estimated_error(int field) {
  auto& estimator = parts_->pipeline.estimator;
  return estimator && parts_->has(field) ? estimator->estimate(*this, field) : ErrorEstimate{};
}

TauSize Engine::tau_size(int field) const {
  const TauSize own = parts_->pipeline.tau->size(field);
  const TauSize earlier = parts_->earlier_tau[field];
  return {own.last > 0 ? own.last : earlier.last, max(own.peak, earlier.peak)};
}

bool Engine::flows(int field, WallFluxes& result) {
  SolverState& pipeline = parts_->pipeline;
  const std::optional<LastStep> step = pipeline.stepper ? pipeline.stepper->last_step() : LastStep{};
  if (!step || !parts_->has(field)) return false;
  result = measure_wall_fluxes(pipeline.equations, field, pipeline.u, *step);
  return true;
}

void Engine::transfer(Archive& archive) {
  SolverState& pipeline = parts_->pipeline;
  pipeline.stepper->transfer(archive);
  if (pipeline.resumable != nullptr) pipeline.resumable->transfer(archive);
  for (int field = 0; pipeline.tau && field < pipeline.equations.fields(); ++field) {
    const std::string name = std::string("tau/") + pipeline.equations.name(field);
    TauSize& size = parts_->earlier_tau[field] = tau_size(field);
    archive.number(name + "/last", size.last);
    archive.number(name + "/peak", size.peak);
  }
  transfer_counters(archive, parts_->decided.executor.counters());
}

void Engine::resume() {
  SolverState& pipeline = parts_->pipeline;
  Executor& executor = parts_->decided.executor;
  const Counters restored = executor.counters();
  fill_halo(executor, pipeline.equations.layout(), pipeline.u, pipeline.equations.fields());
  if (pipeline.resumable != nullptr) pipeline.resumable->resume();
  executor.counters() = restored;
}

bool Engine::has_steps_in_hand() const {
  const WindowCorrector* windows = parts_->pipeline.windows;
  return windows != nullptr && windows->has_steps_in_hand();
}

std::string Engine::design() const {
  const std::string& savings = parts_->decided.design.savings;
  return plan().method + (savings.empty() ? "" : ", " + savings);
}

}  // namespace kiln::detail
