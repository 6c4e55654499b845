#include "kiln/detail/engines/linear_engine.hpp"

#include <utility>

#include "kiln/core/detail/require.hpp"
#include "kiln/detail/engines/planned.hpp"
#include "kiln/detail/engines/stencil_stats.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/solve/detail/newton/newton.hpp"
#include "kiln/solve/detail/stored_operator.hpp"

namespace kiln::detail {
namespace {

// The share of rows with an anisotropy of their own from which the robust hierarchy is the faster.
constexpr double most_anisotropic_rows = 0.1;

MultigridConfig make_config(const Domain& domain, const LinearOptions& options, Hierarchy preferred) {
  require(options.tolerance > 0 && options.tolerance < 1, "the tolerance is %g; it must be between 0 and 1",
          options.tolerance);
  require(options.multigrid.hierarchy != Hierarchy::ilu,
          "the ilu hierarchy discretises the problem again on each grid, which a stencil does not allow");
  MultigridConfig config;
  config.layout = domain.layout();
  config.pattern = {1, (1U << domain.dim()) - 1, options.corners && domain.dim() > 1};
  for (int side = 0; side < 2 * domain.dim(); ++side) {
    const Axis& axis = domain.axis(side / 2);
    const int d = domain.axis_of(side / 2);
    config.strength[d] = square(axis.cells / (axis.upper - axis.lower));
    if (!axis.periodic && options.walls[side] == Wall::value)
      config.fixed.sides[0] |= 1U << (2 * d + side % 2);
  }
  config.widths = CellWidths(domain, {1, 1, 1});
  config.has_fixed_rows = true;
  config.choose(options.multigrid, preferred, false);
  return config;
}

struct LinearState {
  Domain domain;
  double tolerance;
  MultigridConfig config;
  System<double> system;
  StoredOperator problem;
  CoefficientStats stats;
  Equations equations;
  Newton newton;
  /// The stencil is not known at set-up. So `automatic` has the light hierarchy beside the robust one.
  std::optional<Newton> light;
  CountAnisotropicRows anisotropic_rows{};

  LinearState(Domain grid, const LinearOptions& options, Executor& executor, Arena& arena)
      : domain(std::move(grid)),
        tolerance(options.tolerance),
        config(make_config(domain, options, Hierarchy::robust)),
        system(config.layout, config.pattern, config.fixed, 0, true, arena),
        problem(system, arena),
        stats{problem.structure(), {FieldStats{}}, config.fixed, true},
        equations(problem, stats, domain, {}, executor, arena),
        newton(equations, config, arena) {
    if (options.multigrid.hierarchy != Hierarchy::automatic || domain.dim() == 1) return;
    config = make_config(domain, options, Hierarchy::light);
    light.emplace(equations, config, arena);
    anisotropic_rows.system = system;
    for (int d = 0; d < domain.dim(); ++d)
      anisotropic_rows.squared_width[d] = config.widths.upload_squares(d, arena);
  }
};

}  // namespace

struct LinearEngine::Parts : Planned<LinearState> {
  using Planned::Planned;
  bool assembled = false;
  bool tries_light = false;
};

LinearEngine::LinearEngine(const Domain& domain, const LinearOptions& options,
                           const std::optional<ExecutionSpace>& space)
    : parts_(std::make_unique<Parts>(plan(domain, options), Resources{0, options.buffer, space}, domain,
                                     options)) {}
LinearEngine::LinearEngine(LinearEngine&&) noexcept = default;
LinearEngine& LinearEngine::operator=(LinearEngine&&) noexcept = default;
LinearEngine::~LinearEngine() = default;

Plan LinearEngine::plan(const Domain& domain, const LinearOptions& options) {
  const auto describe = [](const LinearState& state) {
    return Plan{"multigrid",
                state.config.describe() + (state.light ? "; the robust hierarchy in reserve" : ""),
                (state.light ? *state.light : state.newton).levels(),
                state.equations.free_box(0).size(),
                {},
                {}};
  };
  return count_memory<LinearState>(describe, domain, options);
}

const Plan& LinearEngine::plan() const { return parts_->plan; }
const Counters& LinearEngine::counters() const { return parts_->executor.counters(); }

StencilTarget LinearEngine::target() const {
  const Domain& domain = parts_->state.domain;
  return {parts_->state.system, {domain.axis_of(0), domain.axis_of(1), domain.axis_of(2)}};
}

void LinearEngine::assemble(const Task& task) {
  parts_->executor.run(task);
  LinearState& state = parts_->state;
  state.newton.forget();
  parts_->assembled = true;
  if (!state.light) return;
  state.light->forget();
  const Box rows = state.equations.free_box(0);
  const double anisotropic = parts_->executor.run(detail::task(state.anisotropic_rows, rows, 2)).sum[0];
  parts_->tries_light = anisotropic <= most_anisotropic_rows * rows.size();
}

Status LinearEngine::solve(const Strided& b, const Strided& x, double* result) {
  if (!parts_->assembled) return {Code::bad_input, "call set_stencil before solve"};
  LinearState& state = parts_->state;
  const System<double>& system = state.system;
  Executor& executor = parts_->executor;
  if (Status status = import_field(executor, state.domain, "b", b, system.b); !status) return status;

  StopCriteria criteria;
  criteria.reduction = state.tolerance;
  criteria.cold = true;
  const auto attempt = [&] {
    const Status status = import_field(executor, state.domain, "x", x, system.x);
    state.problem.solve_fixed_rows(executor);
    return status ? (parts_->tries_light ? *state.light : state.newton).solve({}, system.x, criteria)
                  : status;
  };
  Status status = attempt();
  if (state.light && status.cause() == Cause::stalled) {
    parts_->tries_light = !parts_->tries_light;
    status = attempt();
  }
  if (status) copy(executor, strided(state.domain, system.x), result, x.stride);
  return status;
}

}  // namespace kiln::detail
