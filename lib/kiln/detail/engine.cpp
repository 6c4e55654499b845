#include "kiln/detail/engine.hpp"

#include <optional>
#include <utility>

#include "kiln/detail/budget.hpp"
#include "kiln/detail/estimator.hpp"
#include "kiln/detail/order.hpp"
#include "kiln/grid/detail/readings.hpp"
#include "kiln/solve/detail/steady.hpp"
#include "kiln/spacetime/detail/window_corrector.hpp"
#include "kiln/time/detail/stepper.hpp"

namespace kiln::detail {
namespace {

// What is decided before any memory is taken.
struct Decisions {
  Domain domain;
  Options options;
  Executor executor;
  Survey survey;
  Design design;
  std::optional<SecondGrid> second_grid;

  Decisions(const Operator& problem, Domain grid, Options settings)
      : domain(std::move(grid)),
        options(std::move(settings)),
        survey(take_survey(problem, domain, start(), options.steady, executor)) {
    if (!(options.tolerance >= 0 && options.tolerance < 1)) {
      throw Error(
          Status(Code::bad_input, "the solver's tolerance is %g; it must be below 1", options.tolerance));
    }
    check_order(survey, domain, options);
    second_grid = plan_second_grid(problem, domain, options);
  }

  double start() const { return options.steady ? 0 : options.time.start; }
};

// All that lives in the arena. Built on a counting arena, it gives the plan.
struct Pipeline {
  Equations equations;
  double* u;
  DescribedCorrector made;
  std::optional<TauTerm> tau;
  std::optional<Estimator> estimator;
  std::optional<SteadySolver> steady;
  std::optional<Stepper> stepper;
  WindowCorrector* windows = dynamic_cast<WindowCorrector*>(made.corrector.get());

  Pipeline(const Operator& problem, Decisions& decided, const Design& design, Arena& arena)
      : equations(problem, decided.survey, decided.domain, design.keep_forcing, decided.executor, arena),
        u(equations.layout().take<double>(arena, "solution", equations.fields())),
        made(make_corrector(design, equations, arena)) {
    const Options& options = design.options;
    if (options.order == 4) tau.emplace(equations, arena);
    if (decided.second_grid) estimator.emplace(problem, *decided.second_grid, equations, arena);
    TauTerm* amendment = tau && !options.tau ? &*tau : nullptr;
    if (options.steady) {
      steady.emplace(equations, *made.corrector, design.stages, options.tolerance, amendment, arena);
    } else {
      equations.amend(amendment);
      stepper.emplace(equations, *made.corrector, u, options.time, options.tolerance, arena);
    }
  }
};

Plan plan_of(const Operator& problem, Decisions& decided, const Design& design) {
  Arena counter;
  const Pipeline pipeline(problem, decided, design, counter);
  const DescribedCorrector& made = pipeline.made;
  Plan plan{made.method, made.stages, made.corrector->levels(), 0, counter.plan(), {}};
  if (pipeline.tau && !design.options.tau) plan.stages += "; order 4 by tau-extrapolation";
  if (!design.savings.empty()) plan.stages += "; to save memory: " + design.savings;
  for (int field = 0; field < pipeline.equations.fields(); ++field)
    plan.unknowns += pipeline.equations.free_box(field).size();
  return plan;
}

// Settles on the first design that fits, or on the smallest. A design counts only if it saves something.
Plan make_plan(const Operator& problem, Decisions& decided) {
  const std::size_t limit = memory_limit(decided.options);
  std::vector<Plan::Candidate> candidates;
  Plan chosen;
  for (Design& design : list_designs(decided.survey, decided.domain, decided.options)) {
    Plan plan = plan_of(problem, decided, design);
    if (!candidates.empty() && plan.memory.bytes >= candidates.back().bytes) continue;
    const bool first = candidates.empty();
    candidates.push_back(
        {plan.method + (design.savings.empty() ? "" : ", " + design.savings), plan.memory.bytes});
    if (!first && chosen.memory.bytes <= limit) continue;
    chosen = std::move(plan);
    decided.design = std::move(design);
  }
  chosen.candidates = std::move(candidates);
  return chosen;
}

Plan affordable_plan(const Operator& problem, Decisions& decided) {
  Plan plan = make_plan(problem, decided);
  require_fit(plan, decided.options);
  return plan;
}

}  // namespace

struct Engine::Parts {
  std::shared_ptr<const Operator> problem;
  Decisions decided;
  Plan plan;
  Arena arena;
  Pipeline pipeline;

  Parts(std::shared_ptr<const Operator> physics, const Domain& domain, const Options& options)
      : problem(std::move(physics)),
        decided(*problem, domain, options),
        plan(affordable_plan(*problem, decided)),
        arena(plan.memory.bytes, options.buffer),
        pipeline(*problem, decided, decided.design, arena) {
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
    : parts_(std::make_unique<Parts>(std::move(problem), domain, options)) {}
Engine::Engine(Engine&&) noexcept = default;
Engine& Engine::operator=(Engine&&) noexcept = default;
Engine::~Engine() = default;

Plan Engine::plan(const Operator& problem, const Domain& domain, const Options& options) {
  Decisions decided(problem, domain, options);
  return make_plan(problem, decided);
}

const Plan& Engine::plan() const { return parts_->plan; }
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
  if (WindowCorrector* windows = parts_->pipeline.windows) {
    if (Status status = windows->settle(time(), parts_->pipeline.u); !status) return status;
  }
  const Status status = limit == time() ? Status() : stepper->step(limit);
  auto& tau = parts_->pipeline.tau;
  if (tau && status) tau->note_peak();
  return tau ? blame_roughness(status) : status;
}

Status Engine::advance_to(double t) {
  Status status = step(t);
  while (status && time() < t) status = step(t);
  return status;
}

Strided Engine::solution(int field) const {
  return parts_->has(field) ? parts_->view(parts_->pipeline.u, field) : Strided{nullptr, {0, 0, 0}};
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
  Pipeline& pipeline = parts_->pipeline;
  const Status status =
      import_field(parts_->decided.executor, parts_->decided.domain, pipeline.equations.name(field), values,
                   pipeline.u + parts_->offset(field));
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
  Pipeline& pipeline = parts_->pipeline;
  Summary summary = summarise(parts_->decided.executor, pipeline.equations.mesh(), solution(field).data);
  if (pipeline.tau) summary.integral = pipeline.tau->integral(field, pipeline.u);
  return summary;
}

double Engine::probe(int field, const std::array<double, 3>& point) {
  if (!parts_->has(field)) return NAN;
  return detail::probe(parts_->decided.executor, parts_->decided.domain, solution(field).data, point,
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

TauSize Engine::tau_size(int field) const { return parts_->pipeline.tau->size(field); }

}  // namespace kiln::detail
