#include "kiln/solve/detail/matrix_free/cycling.hpp"

#include "kiln/solve/detail/matrix_free/cycle_progress.hpp"

namespace kiln::detail {

NonlinearGrid& JacobianFree::pose(const Equation& equation, double* u, const Goal& goal) {
  NonlinearGrid& grid = grids_.finest();
  grid.equation = equation;
  grid.u = u;
  grid.lowest = bounds_.lowest;
  grid.highest = bounds_.highest;
  grid.guess_time = goal.guess_is_start ? goal.start_time : NAN;
  grid.updates = {};
  iterations_ = 0;
  return grid;
}

Status judge_finding(const NonlinearGrid& grid, const Finding& finding, double t) {
  const FieldForm& form = grid.equations.form(finding.field);
  double diffusivity = 0;
  if ((form[Term::diffusion].fields | form[Term::potential].fields) != 0) {
    diffusivity = max(grid.updates.diffusivity[finding.field],
                      grid.equations.survey().fields[finding.field].diffusivity[0].largest());
  }
  return finding.size > 1e-3 * diffusivity ? grid.equations.report(finding, t) : Status();
}

Status JacobianFree::judge(const Finding& finding) const {
  return judge_finding(grids_.finest(), finding, grids_.finest().equation.t);
}

Status JacobianFree::judge_updates() const {
  const NonlinearGrid& grid = grids_.finest();
  for (int field = 0; field < grid.fields(); ++field) {
    if (!is_finite(grid.updates.change[field])) return report_divergence(field, grid.equation.t);
  }
  return judge(grid.updates.finding);
}

Status JacobianFree::report_out_of_bounds(int field) const {
  return Status(Cause::out_of_bounds, "the equation drives '%s' out of %s, [%g, %g], at t = %.9g",
                equations_.name(field),
                name_of_range(equations_.form(field), bounds_.lowest[field], bounds_.highest[field]),
                bounds_.lowest[field], bounds_.highest[field], grids_.finest().equation.t);
}

Status Cycling::solve(const Equation& equation, double* u, const Goal& goal) {
  NonlinearGrid& grid = pose(equation, u, goal);
  Residual residual = equations_.residual(equation, u);
  if (equations_.is_fatal(residual.finding)) return equations_.report(residual.finding, equation.t);
  if (residual.norm == PerField{}) return judge(residual.finding);
  CycleProgress progress(equations_, goal, residual);
  // A cycle does about a quarter of the work of a Newton iteration.
  while (iterations_ < 4 * goal.most_iterations && !progress.is_hopeless()) {
    grid.updates = {};
    equations_.executor().count_cycle();
    if (Status status = cycle(iterations_++ == 0, goal); !status) return status;
    residual = equations_.residual(equation, u);
    if (!residual.finite()) {
      return Status(Cause::stalled,
                    "the cycles for '%s' diverged at %s, t = %.9g; the method \"newton\" is more robust",
                    equations_.name(residual.finding.field), equations_.place(residual.finding.node).text,
                    equation.t);
    }
    if (!progress.meets_goal(grid.updates, residual, distrust_)) continue;
    // Only a sweep has the slope of the storage.
    const Finding& swept = grid.updates.finding;
    return judge(swept.size > 0 && swept.fault == Fault::negative_capacity ? swept : residual.finding);
  }
  if (progress.is_held_by_bounds()) return report_out_of_bounds(progress.laggard());
  return Status(Cause::stalled,
                "the cycles for '%s' ended at %.2g of its starting residual, t = %.9g; the method \"newton\" "
                "is more robust",
                equations_.name(progress.laggard()), progress.reduction(), equation.t);
}

}  // namespace kiln::detail
