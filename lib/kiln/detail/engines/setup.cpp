#include "kiln/detail/engines/setup.hpp"

#include <utility>

#include "kiln/core/detail/require.hpp"
#include "kiln/detail/engines/solver_state.hpp"
#include "kiln/detail/setup/budget.hpp"
#include "kiln/detail/setup/order.hpp"
#include "kiln/problem/detail/confinable.hpp"

namespace kiln::detail {

Setup::Setup(const Operator& problem, Domain grid, Options settings, const Ranks& ranks, Purpose use,
             const std::optional<ExecutionSpace>& space)
    : domain(std::move(grid)),
      options(std::move(settings)),
      purpose(std::move(use)),
      executor(space),
      stats(sample_coefficients(problem, domain, start(), options.steady, executor)),
      distribution(ranks, stats, domain, options) {
  require(options.tolerance >= 0 && options.tolerance < 1, "the solver's tolerance is %g; it must be below 1",
          options.tolerance);
  check_beyond_box(stats, options);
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

Plan Setup::plan_of(const Operator& problem, const SolverConfig& candidate) {
  Arena counter;
  const SolverState state(problem, *this, candidate, counter);
  Plan planned{candidate.method->name,
               state.solver ? state.solver->describe() : "",
               state.solver ? state.solver->levels() : state.integrator->levels(),
               state.equations.unknowns(),
               counter.plan(),
               {}};
  if (const std::size_t bytes = data_bytes(candidate); bytes > 0) {
    planned.memory.items.push_back({"maps and tables", bytes});
    planned.memory.bytes += bytes;
  }
  if (planned.stages.empty()) planned.stages = candidate.choice.description;
  if (state.tau && !options.tau) planned.stages += "; order 4 by tau-extrapolation";
  if (!candidate.savings.empty()) planned.stages += "; to save memory: " + candidate.savings;
  planned.warnings = candidate.warnings;
  planned.warnings.insert(planned.warnings.end(), stats.structure.doubts.begin(),
                          stats.structure.doubts.end());
  planned.ranks = distribution.in_space.count() * distribution.in_time.count();
  if (planned.ranks > 1) planned.stages += "; " + distribution.describe(domain);
  return planned;
}

// A configuration counts as a candidate only if it saves something.
void Setup::make_plan(const Operator& problem) {
  second_grid = plan_second_grid(problem, domain, options);
  const std::size_t limit = memory_limit(options);
  std::vector<Plan::Candidate> candidates;
  int best = -1;
  for (SolverConfig& next : list_configs(stats, domain, options)) {
    Plan planned = plan_of(problem, next);
    const std::size_t bytes = planned.memory.bytes;
    const std::string name = next.name();
    const bool saves = candidates.empty() || bytes < candidates.back().bytes;
    if (saves) candidates.push_back({name, bytes});
    // Of those that fit, the first is taken, but a run is resumed by its own configuration or else by one
    // like it.
    int merit = bytes <= limit ? 1 : 0;
    if (merit > 0 && !purpose.resumes.empty()) {
      merit += name == purpose.resumes ? 2 : (keeps_same_state(purpose.resumes, name) ? 1 : 0);
    }
    if (merit == 0 ? !saves || best > 0 : merit <= best) continue;
    best = merit;
    plan = std::move(planned);
    config = std::move(next);
  }
  plan.candidates = std::move(candidates);
}

// Other methods also evaluate it on grids that are cut elsewhere, or gathered.
bool Setup::stays_local(const SolverConfig& candidate) const {
  return candidate.method->supports(MethodRow::local_problem) &&
         candidate.choice.multigrid.hierarchy != Hierarchy::ilu && !second_grid && options.order == 2 &&
         !candidate.choice.floating;
}

void Setup::narrow(int direction, int first, int end, Corner& lower, Corner& upper) const {
  const int axis = domain.axis_of(direction);
  const Axis& line = domain.axis(axis);
  // The node below the first is the last, a period lower.
  const double seam =
      line.periodic ? domain.position(axis, line.cells - 1) - (line.upper - line.lower) : line.lower;
  lower[axis] = first > 0 ? domain.position(axis, first - 1) : seam;
  upper[axis] = domain.position(axis, imin(end + (domain.is_cell_centred() ? 1 : 0), line.cells));
}

void Setup::confine(const Operator& problem) const {
  const auto* confinable = dynamic_cast<const Confinable*>(&problem);
  if (confinable == nullptr) return;
  Corner lower = {-infinity, -infinity, -infinity};
  Corner upper = {infinity, infinity, infinity};
  const Layout layout = domain.layout();
  for (int d = 0; stays_local(config) && d < domain.dim(); ++d) {
    if (has_bit(layout.share.cut, d)) narrow(d, layout.first(d), layout.end(d), lower, upper);
  }
  confinable->confine(lower, upper);
}

std::size_t Setup::data_bytes(const SolverConfig& candidate) const {
  const auto& bytes_for = stats.structure.data_bytes;
  if (!bytes_for || purpose.shares_data) return 0;
  Corner lower = {-infinity, -infinity, -infinity};
  Corner upper = {infinity, infinity, infinity};
  for (int d = 0; domain.partition() && stays_local(candidate) && d < domain.dim(); ++d) {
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

Domain Setup::domain_with_own_partition() const {
  Domain copy = domain;
  if (domain.partition()) copy.set_partition(domain.partition()->afresh());
  return copy;
}

}  // namespace kiln::detail
