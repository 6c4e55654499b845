#include "kiln/solve/detail/matrix_free/cycle_loop.hpp"

namespace kiln::detail {

Status judge_fault(const NonlinearGrid& grid, const NodeFault& fault) {
  // Ahead of a front an iterate undershoots, and a diffusivity turns negative by up to this part of its
  // largest.
  constexpr double undershoot = 1e-3;
  const FieldForm& form = grid.equations.form(fault.field);
  double diffusivity = 0;
  if ((form[Term::diffusion].fields | form[Term::potential].fields) != 0) {
    diffusivity = max(grid.updates.diffusivity[fault.field],
                      grid.equations.stats().fields[fault.field].diffusivity[0].largest());
  }
  return fault.size > undershoot * diffusivity ? grid.equations.report(fault, grid.equation.t) : Status();
}

Status judge_updates(const NonlinearGrid& grid) {
  for (int field = 0; field < grid.fields(); ++field) {
    if (!is_finite(grid.updates.change[field]))
      return report_divergence(grid.equations, field, grid.equation.t);
  }
  return judge_fault(grid, grid.updates.fault);
}

Status report_out_of_bounds(const NonlinearGrid& grid, int field, const char* when) {
  return report_out_of_bounds(grid.equations, field, grid.lowest[field], grid.highest[field], when, "",
                              grid.equation.t);
}

Status CycleLoop::iterate(NonlinearGrid& finest, const StopCriteria& criteria, int most_cycles) {
  const Equations& equations = finest.equations;
  cycles_ = 0;
  failure_ = {};
  Residual residual = take_residual();
  if (equations.is_fatal(residual.fault)) return equations.report(residual.fault, finest.equation.t);
  if (residual.norm == PerField{}) return judge_fault(finest, residual.fault);
  CycleProgress progress(equations.fields(), equations.structure().linear, criteria, residual);
  if (const std::optional<Status> outcome = begin_cycles()) return *outcome;
  for (; failure_ && cycles_ < most_cycles && !progress.is_hopeless(); finest.updates = {}) {
    advance(criteria, residual);
    if (!failure_ || !residual.finite()) break;
    if (!progress.has_converged(finest.updates, residual, error_safety_factor_)) continue;
    // Only a sweep has the slope of the storage.
    const NodeFault& swept = finest.updates.fault;
    return judge_fault(finest,
                       swept.size > 0 && swept.kind == Fault::negative_capacity ? swept : residual.fault);
  }
  return explain_failure(progress, residual);
}

}  // namespace kiln::detail
