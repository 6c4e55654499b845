#include "kiln/detail/linear_engine.hpp"

#include "kiln/grid/detail/halo.hpp"
#include "kiln/solve/detail/newton.hpp"
#include "kiln/solve/detail/stored_operator.hpp"

namespace kiln::detail {
namespace {

Recipe make_recipe(const Domain& domain, const LinearOptions& options) {
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw Error(
        Status(Code::bad_input, "the tolerance is %g; it must be between 0 and 1", options.tolerance));
  }
  if (options.multigrid.hierarchy == Hierarchy::ilu) {
    throw Error(Status(
        Code::bad_input,
        "the ilu hierarchy discretises the problem again on each grid, which a stencil does not allow"));
  }
  Recipe recipe;
  recipe.layout = domain.layout();
  recipe.pattern = {1, (1U << domain.dim()) - 1, options.corners && domain.dim() > 1};
  for (int side = 0; side < 2 * domain.dim(); ++side) {
    const Axis& axis = domain.axis(side / 2);
    const int d = domain.axis_of(side / 2);
    recipe.strength[d] = square(axis.cells / (axis.upper - axis.lower));
    if (!axis.periodic && options.walls[side] == Wall::value)
      recipe.fixed.sides[0] |= 1U << (2 * d + side % 2);
  }
  recipe.choose(options.multigrid, Hierarchy::robust, false);
  return recipe;
}

struct Pipeline {
  System<double> system;
  StoredOperator problem;
  Survey survey;
  Equations equations;
  Newton newton;

  Pipeline(const Domain& domain, const Recipe& recipe, Executor& executor, Arena& arena)
      : system(recipe.layout, recipe.pattern, recipe.fixed, 0, true, arena),
        problem(system),
        survey{problem.structure(), {FieldSurvey{}}, recipe.fixed, true},
        equations(problem, survey, domain, false, executor, arena),
        newton(equations, recipe, arena) {}
};

Arena make_arena(const Plan& plan, Buffer buffer) {
  require_memory(plan.memory.bytes, 0, buffer);
  return {plan.memory.bytes, buffer};
}

}  // namespace

struct LinearEngine::Parts {
  Domain domain;
  double tolerance;
  Executor executor;
  Plan plan;
  Arena arena;
  Pipeline pipeline;
  bool assembled = false;

  Parts(const Domain& grid, const LinearOptions& options)
      : domain(grid),
        tolerance(options.tolerance),
        plan(LinearEngine::plan(grid, options)),
        arena(make_arena(plan, options.buffer)),
        pipeline(domain, make_recipe(grid, options), executor, arena) {}
};

LinearEngine::LinearEngine(const Domain& domain, const LinearOptions& options)
    : parts_(std::make_unique<Parts>(domain, options)) {}
LinearEngine::LinearEngine(LinearEngine&&) noexcept = default;
LinearEngine& LinearEngine::operator=(LinearEngine&&) noexcept = default;
LinearEngine::~LinearEngine() = default;

Plan LinearEngine::plan(const Domain& domain, const LinearOptions& options) {
  Executor executor;
  Arena counter;
  const Recipe recipe = make_recipe(domain, options);
  const Pipeline pipeline(domain, recipe, executor, counter);
  return {"multigrid",
          recipe.describe(),
          pipeline.newton.levels(),
          pipeline.equations.free_box(0).size(),
          counter.plan(),
          {}};
}

const Plan& LinearEngine::plan() const { return parts_->plan; }
const Counters& LinearEngine::counters() const { return parts_->executor.counters(); }

StencilTarget LinearEngine::target() const {
  const Domain& domain = parts_->domain;
  return {parts_->pipeline.system, {domain.axis_of(0), domain.axis_of(1), domain.axis_of(2)}};
}

void LinearEngine::assemble(const Task& task) {
  parts_->executor.run(task);
  parts_->pipeline.newton.forget();
  parts_->assembled = true;
}

Status LinearEngine::solve(const Strided& b, const Strided& x, double* result) {
  if (!parts_->assembled) return {Code::bad_input, "call set_stencil before solve"};
  const System<double>& system = parts_->pipeline.system;
  Executor& executor = parts_->executor;
  if (Status status = import_field(executor, parts_->domain, "b", b, system.b); !status) return status;
  if (Status status = import_field(executor, parts_->domain, "x", x, system.x); !status) return status;
  fill_halo(executor, system.layout, system.x, 1);
  Goal goal;
  goal.reduction = parts_->tolerance;
  goal.cold = true;
  const Status status = parts_->pipeline.newton.solve({}, system.x, goal);
  if (status) copy(executor, strided(parts_->domain, system.x), result, x.stride);
  return status;
}

}  // namespace kiln::detail
