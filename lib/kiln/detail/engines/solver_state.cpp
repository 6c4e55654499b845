#include "kiln/detail/engines/solver_state.hpp"

#include <utility>

#include "kiln/detail/setup/budget.hpp"
#include "kiln/detail/setup/order.hpp"
#include "kiln/problem/detail/confinable.hpp"
#include "kiln/spacetime/detail/window_corrector.hpp"

namespace kiln::detail {
namespace {

Domain with_own_partition(Domain domain) {
  if (domain.partition()) domain.set_partition(domain.partition()->afresh());
  return domain;
}

SolverConfig placed(SolverConfig design, const Domain& domain, const Distribution& distribution) {
  design.stages.config.layout = domain.layout();
  if (design.windows) design.windows->config.in_time = distribution.in_time;
  return design;
}

Plan plan_of(const Operator& problem, Setup& decided, const SolverConfig& design) {
  Arena counter;
  const SolverState pipeline(problem, decided, design, counter);
  const DescribedCorrector& made = pipeline.made;
  Plan plan{made.method, made.stages, made.solver->levels(), 0, counter.plan(), {}};
  if (const std::size_t bytes = decided.data_bytes(plan, design); bytes > 0) {
    plan.memory.items.push_back({"maps and tables", bytes});
    plan.memory.bytes += bytes;
  }
  if (pipeline.tau && !design.options.tau) plan.stages += "; order 4 by tau-extrapolation";
  if (!design.savings.empty()) plan.stages += "; to save memory: " + design.savings;
  plan.warnings = design.warnings;
  const Distribution& distribution = decided.distribution;
  plan.ranks = distribution.in_space.count() * distribution.in_time.count();
  if (plan.ranks > 1) plan.stages += "; " + distribution.describe(decided.domain);
  for (int field = 0; field < pipeline.equations.fields(); ++field)
    plan.unknowns += pipeline.equations.free_box(field).size();
  return plan;
}

}  // namespace

Setup::Setup(const Operator& problem, Domain grid, Options settings, const Ranks& ranks, Purpose use)
    : domain(std::move(grid)),
      options(std::move(settings)),
      purpose(std::move(use)),
      stats(sample_coefficients(problem, domain, start(), options.steady, executor)),
      distribution(ranks, stats, domain, options) {
  if (!(options.tolerance >= 0 && options.tolerance < 1)) {
    throw Error(
        Status(Code::bad_input, "the solver's tolerance is %g; it must be below 1", options.tolerance));
  }
  check_order(stats, domain, options);
  if (domain.partition() || distribution.in_space.count() == 1) {
    make_plan(problem);
    return;
  }
  const Layout whole = domain.layout();
  const auto plan_with = [&](Partition::Shape shape) {
    domain.set_partition(std::make_shared<Partition>(distribution.in_space, whole, shape));
    make_plan(problem);
  };
  try {
    plan_with(Partition::Shape::blocks);
  } catch (const NeedsSlabs&) {
    plan_with(Partition::Shape::slabs);
  }
}

// A design counts only if it saves something.
void Setup::make_plan(const Operator& problem) {
  second_grid = plan_second_grid(problem, domain, options);
  const std::size_t limit = memory_limit(options);
  std::vector<Plan::Candidate> candidates;
  int best = -1;
  for (SolverConfig& next : list_designs(stats, domain, options)) {
    Plan planned = plan_of(problem, *this, next);
    const std::size_t bytes = planned.memory.bytes;
    const std::string name = planned.method + (next.savings.empty() ? "" : ", " + next.savings);
    const bool saves = candidates.empty() || bytes < candidates.back().bytes;
    if (saves) candidates.push_back({name, bytes});
    // Of those that fit, the first is taken, but a run is resumed by its own design or else by one like it.
    int merit = bytes <= limit ? 1 : 0;
    if (merit > 0 && !purpose.resumes.empty()) {
      merit += name == purpose.resumes ? 2 : (keeps_same_state(purpose.resumes, name) ? 1 : 0);
    }
    if (merit == 0 ? !saves || best > 0 : merit <= best) continue;
    best = merit;
    plan = std::move(planned);
    design = std::move(next);
  }
  plan.candidates = std::move(candidates);
}

// Other methods also evaluate it on grids that are cut elsewhere, or gathered.
bool Setup::stays_local(const Plan& planned, const SolverConfig& designed) const {
  return planned.method == "newton" && designed.stages.config.hierarchy != Hierarchy::ilu && !second_grid &&
         options.order == 2 && !designed.stages.floating;
}

void Setup::narrow(int direction, int first, int end, Corner& lower, Corner& upper) const {
  const int axis = domain.axis_of(direction);
  const Axis& line = domain.axis(axis);
  // The node below the first is the last, a period lower.
  const double seam =
      line.periodic ? domain.position(axis, line.cells - 1) - (line.upper - line.lower) : line.lower;
  lower[axis] = first > 0 ? domain.position(axis, first - 1) : seam;
  upper[axis] = domain.position(axis, imin(end, line.cells));
}

void Setup::confine(const Operator& problem) const {
  const auto* confinable = dynamic_cast<const Confinable*>(&problem);
  if (confinable == nullptr) return;
  Corner lower = {-infinity, -infinity, -infinity};
  Corner upper = {infinity, infinity, infinity};
  const Layout layout = domain.layout();
  for (int d = 0; stays_local(plan, design) && d < domain.dim(); ++d) {
    if (has_bit(layout.share.cut, d)) narrow(d, layout.first(d), layout.end(d), lower, upper);
  }
  confinable->confine(lower, upper);
}

std::size_t Setup::data_bytes(const Plan& planned, const SolverConfig& designed) const {
  const auto& bytes_for = stats.structure.data_bytes;
  if (!bytes_for || purpose.shares_data) return 0;
  Corner lower = {-infinity, -infinity, -infinity};
  Corner upper = {infinity, infinity, infinity};
  for (int d = 0; domain.partition() && stays_local(planned, designed) && d < domain.dim(); ++d) {
    const Cuts& cuts = domain.partition()->cuts(d);
    std::size_t most = 0;
    int largest = 0;
    for (int part = 0; cuts.parts() > 1 && part < cuts.parts(); ++part) {
      narrow(d, cuts.at[part], cuts.at[part + 1], lower, upper);
      if (bytes_for(lower, upper) > most) largest = part;
      most = std::max(most, bytes_for(lower, upper));
    }
    if (cuts.parts() > 1) narrow(d, cuts.at[largest], cuts.at[largest + 1], lower, upper);
  }
  return bytes_for(lower, upper);
}

SolverState::SolverState(const Operator& problem, Setup& decided, const SolverConfig& design, Arena& arena)
    : domain(with_own_partition(decided.domain)),
      equations(problem, decided.stats, domain, design.keep, decided.executor, arena),
      u(equations.layout().take<double>(arena, "solution", equations.fields())),
      made(make_corrector(placed(design, domain, decided.distribution), equations, arena)),
      windows(dynamic_cast<WindowCorrector*>(made.solver.get())),
      resumable(dynamic_cast<Resumable*>(made.solver.get())) {
  if (resumable != nullptr && decided.purpose.checkpoints) resumable->prepare_to_save(arena);
  const Options& options = design.options;
  if (options.order == 4) tau.emplace(equations, arena);
  if (decided.second_grid) estimator.emplace(problem, *decided.second_grid, equations, arena);
  TauTerm* defect_correction = tau && !options.tau ? &*tau : nullptr;
  if (options.steady) {
    steady.emplace(equations, *made.solver, design.stages, options.tolerance, defect_correction, arena);
  } else {
    equations.set_defect_correction(defect_correction);
    stepper.emplace(equations, *made.solver, u, options.time, options.tolerance, arena);
  }
  if (domain.partition()) {
    domain.partition()->network().take_buffers(equations.fields() * (windows != nullptr ? 8 : 1), arena);
  }
}

}  // namespace kiln::detail
