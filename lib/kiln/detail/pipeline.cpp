#include "kiln/detail/pipeline.hpp"

#include <utility>

#include "kiln/detail/budget.hpp"
#include "kiln/detail/order.hpp"
#include "kiln/problem/detail/confinable.hpp"
#include "kiln/spacetime/detail/window_corrector.hpp"

namespace kiln::detail {
namespace {

Domain with_own_partition(Domain domain) {
  if (domain.partition()) domain.set_partition(domain.partition()->afresh());
  return domain;
}

Design placed(Design design, const Domain& domain, const Distribution& distribution) {
  design.stages.recipe.layout = domain.layout();
  if (design.windows) design.windows->recipe.in_time = distribution.in_time;
  return design;
}

Plan plan_of(const Operator& problem, Decisions& decided, const Design& design) {
  Arena counter;
  const Pipeline pipeline(problem, decided, design, counter);
  const DescribedCorrector& made = pipeline.made;
  Plan plan{made.method, made.stages, made.corrector->levels(), 0, counter.plan(), {}};
  if (pipeline.tau && !design.options.tau) plan.stages += "; order 4 by tau-extrapolation";
  if (!design.savings.empty()) plan.stages += "; to save memory: " + design.savings;
  const Distribution& distribution = decided.distribution;
  plan.ranks = distribution.in_space.count() * distribution.in_time.count();
  if (plan.ranks > 1) plan.stages += "; " + distribution.describe(decided.domain);
  for (int field = 0; field < pipeline.equations.fields(); ++field)
    plan.unknowns += pipeline.equations.free_box(field).size();
  return plan;
}

}  // namespace

Decisions::Decisions(const Operator& problem, Domain grid, Options settings, const Ranks& ranks,
                     Checkpoints saved)
    : domain(std::move(grid)),
      options(std::move(settings)),
      checkpoints(saved),
      survey(take_survey(problem, domain, start(), options.steady, executor)),
      distribution(ranks, survey, domain, options) {
  if (!(options.tolerance >= 0 && options.tolerance < 1)) {
    throw Error(
        Status(Code::bad_input, "the solver's tolerance is %g; it must be below 1", options.tolerance));
  }
  check_order(survey, domain, options);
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
void Decisions::make_plan(const Operator& problem) {
  second_grid = plan_second_grid(problem, domain, options);
  const std::size_t limit = memory_limit(options);
  std::vector<Plan::Candidate> candidates;
  for (Design& next : list_designs(survey, domain, options)) {
    Plan smaller = plan_of(problem, *this, next);
    if (!candidates.empty() && smaller.memory.bytes >= candidates.back().bytes) continue;
    const bool first = candidates.empty();
    candidates.push_back(
        {smaller.method + (next.savings.empty() ? "" : ", " + next.savings), smaller.memory.bytes});
    if (!first && plan.memory.bytes <= limit) continue;
    plan = std::move(smaller);
    design = std::move(next);
  }
  plan.candidates = std::move(candidates);
}

void Decisions::confine(const Operator& problem) const {
  const auto* confinable = dynamic_cast<const Confinable*>(&problem);
  if (confinable == nullptr) return;
  std::array<double, 3> lower = {-infinity, -infinity, -infinity};
  std::array<double, 3> upper = {infinity, infinity, infinity};
  // Other methods also evaluate it on grids that are cut elsewhere, or gathered.
  const bool on_one_grid = plan.method == "newton" && design.stages.recipe.hierarchy != Hierarchy::ilu &&
                           !second_grid && options.order == 2 && !design.stages.floating;
  const Layout layout = domain.layout();
  for (int axis = 0; on_one_grid && axis < domain.dim(); ++axis) {
    const int d = domain.axis_of(axis);
    if (!has_bit(layout.share.cut, d)) continue;
    const Axis& line = domain.axis(axis);
    // The node below the first is the last, a period lower.
    const double seam =
        line.periodic ? domain.position(axis, line.cells - 1) - (line.upper - line.lower) : line.lower;
    lower[axis] = layout.first(d) > 0 ? domain.position(axis, layout.first(d) - 1) : seam;
    upper[axis] = domain.position(axis, lesser(layout.end(d), line.cells));
  }
  confinable->confine(lower, upper);
}

Pipeline::Pipeline(const Operator& problem, Decisions& decided, const Design& design, Arena& arena)
    : domain(with_own_partition(decided.domain)),
      equations(problem, decided.survey, domain, design.keep_forcing, decided.executor, arena),
      u(equations.layout().take<double>(arena, "solution", equations.fields())),
      made(make_corrector(placed(design, domain, decided.distribution), equations, arena)),
      windows(dynamic_cast<WindowCorrector*>(made.corrector.get())),
      resumable(dynamic_cast<Resumable*>(made.corrector.get())) {
  if (resumable != nullptr && decided.checkpoints == Checkpoints::used) resumable->prepare_to_save(arena);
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
  if (domain.partition()) {
    domain.partition()->network().take_buffers(equations.fields() * (windows != nullptr ? 8 : 1), arena);
  }
}

}  // namespace kiln::detail
