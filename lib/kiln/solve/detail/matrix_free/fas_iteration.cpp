#include "kiln/solve/detail/matrix_free/fas_iteration.hpp"

#include "kiln/solve/detail/matrix_free/cycle_progress.hpp"

namespace kiln::detail {

NonlinearGrid& JacobianFree::pose(const Equation& equation, double* u, const StopCriteria& criteria) {
  NonlinearGrid& grid = grids_.finest();
  grid.equation = equation;
  grid.u = u;
  grid.lowest = bounds_.lowest;
  grid.highest = bounds_.highest;
  grid.guess_time = criteria.guess_is_start ? criteria.start_time : NAN;
  grid.updates = {};
  iterations_ = 0;
  return grid;
}

Status judge_fault(const NonlinearGrid& grid, const NodeFault& fault, double t) {
  const FieldForm& form = grid.equations.form(fault.field);
  double diffusivity = 0;
  if ((form[Term::diffusion].fields | form[Term::potential].fields) != 0) {
    diffusivity = max(grid.updates.diffusivity[fault.field],
                      grid.equations.stats().fields[fault.field].diffusivity[0].largest());
  }
  return fault.size > 1e-3 * diffusivity ? grid.equations.report(fault, t) : Status();
}

Status JacobianFree::judge(const NodeFault& fault) const {
  return judge_fault(grids_.finest(), fault, grids_.finest().equation.t);
}

Status JacobianFree::judge_updates() const {
  const NonlinearGrid& grid = grids_.finest();
  for (int field = 0; field < grid.fields(); ++field) {
    if (!is_finite(grid.updates.change[field])) return report_divergence(field, grid.equation.t);
  }
  return judge(grid.updates.fault);
}

Status JacobianFree::report_out_of_bounds(int field) const {
  return Status(Cause::out_of_bounds, "the equation drives '%s' out of %s, [%g, %g], at t = %.9g",
                equations_.name(field),
                name_of_range(equations_.form(field), bounds_.lowest[field], bounds_.highest[field]),
                bounds_.lowest[field], bounds_.highest[field], grids_.finest().equation.t);
}

Status FasIteration::solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) {
  NonlinearGrid& grid = pose(equation, u, criteria);
  Residual residual = equations_.residual(equation, u);
  if (equations_.is_fatal(residual.fault)) return equations_.report(residual.fault, equation.t);
  if (residual.norm == PerField{}) return judge(residual.fault);
  CycleProgress progress(equations_, criteria, residual);
  // A cycle does about a quarter of the work of a Newton iteration.
  while (iterations_ < 4 * criteria.most_iterations && !progress.is_hopeless()) {
    grid.updates = {};
    equations_.executor().count_cycle();
    if (Status status = cycle(iterations_++ == 0, criteria); !status) return status;
    residual = equations_.residual(equation, u);
    if (!residual.finite()) {
      return Status(Cause::stalled,
                    "the cycles for '%s' diverged at %s, t = %.9g; the method \"newton\" is more robust",
                    equations_.name(residual.fault.field), equations_.place(residual.fault.node).text,
                    equation.t);
    }
    if (!progress.meets_goal(grid.updates, residual, error_safety_factor_)) continue;
    // Only a sweep has the slope of the storage.
    const NodeFault& swept = grid.updates.fault;
    return judge(swept.size > 0 && swept.kind == Fault::negative_capacity ? swept : residual.fault);
  }
  if (progress.is_held_by_bounds()) return report_out_of_bounds(progress.laggard());
  return Status(Cause::stalled,
                "the cycles for '%s' ended at %.2g of its starting residual, t = %.9g; the method \"newton\" "
                "is more robust",
                equations_.name(progress.laggard()), progress.reduction(), equation.t);
}

}  // namespace kiln::detail
