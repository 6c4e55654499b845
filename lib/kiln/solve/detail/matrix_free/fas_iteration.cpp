#include "kiln/solve/detail/matrix_free/fas_iteration.hpp"

namespace kiln::detail {

void FasIteration::pose(const Equation& equation, const FieldsView& u, const StopCriteria& criteria) {
  grids_.finest().pose(equation, u, bounds_.lowest, bounds_.highest,
                       criteria.guess_is_start ? criteria.start_time : NAN);
}

Status FasIteration::solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) {
  pose(equation, u, criteria);
  // A cycle does about a quarter of the work of a Newton iteration.
  const Status status = iterate(grids_.finest(), criteria, 4 * criteria.most_iterations);
  iterations_ = cycles_;
  return status;
}

void FasIteration::advance(const StopCriteria& criteria, Residual& residual) {
  equations_.executor().count_cycle();
  cycle(cycles_++ == 0, criteria);
  if (failure_) residual = take_residual();
}

Status FasIteration::explain_failure(const CycleProgress& progress, const Residual& residual) {
  const double t = grids_.finest().equation.t;
  if (!failure_) return failure_;
  if (!residual.finite()) {
    return Status(Cause::stalled,
                  "the cycles for '%s' diverged at %s, t = %.9g; the method \"newton\" is more robust",
                  equations_.name(residual.fault.field), equations_.place(residual.fault.node).text, t);
  }
  if (progress.is_held_by_bounds()) return report_out_of_bounds(grids_.finest(), progress.laggard());
  return Status(Cause::stalled,
                "the cycles for '%s' ended at %.2g of its starting residual, t = %.9g; the method \"newton\" "
                "is more robust",
                equations_.name(progress.laggard()), progress.reduction(), t);
}

}  // namespace kiln::detail
