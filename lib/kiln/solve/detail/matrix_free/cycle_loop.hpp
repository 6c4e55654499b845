#pragma once

#include "kiln/solve/detail/matrix_free/cycle_progress.hpp"

namespace kiln::detail {

/// Fails if the equations were not finite, or a coefficient was more negative than a front explains.
Status judge_fault(const NonlinearGrid& grid, const NodeFault& fault);
/// Fails if an update of the grid was not finite, or its last sweep met such a fault.
Status judge_updates(const NonlinearGrid& grid);
/// The failure of a field that the grid's bounds hold back, `when` ("at" or "by") the time of its equation.
Status report_out_of_bounds(const NonlinearGrid& grid, int field, const char* when = "at");

/// Repeats a nonlinear cycle until the residual and the size of the updates meet the criteria.
class CycleLoop {
 protected:
  /// The error left by a cycle is taken as no less than a factor times its change, however fast the last
  /// cycles were: a mode that converges slowly hides behind the others for a while. The second is for
  /// problems on which point smoothing may be slow.
  static constexpr double usual_safety_factor = 0.25, wary_safety_factor = 20;

  ~CycleLoop() = default;

  /// `finest` has the bounds, the time for messages, and the updates, which must be clear.
  Status iterate(NonlinearGrid& finest, const StopCriteria& criteria, int most_cycles);

  double error_safety_factor_ = usual_safety_factor;
  int cycles_ = 0;  ///< of the present solve
  Status failure_;  ///< within a cycle

 private:
  virtual Residual take_residual() = 0;
  /// Whatever comes before the first cycle. It may end the solve.
  virtual std::optional<Status> begin_cycles() { return {}; }
  /// Runs and counts a cycle, and brings the residual up to date.
  virtual void advance(const StopCriteria& criteria, Residual& residual) = 0;
  virtual Status explain_failure(const CycleProgress& progress, const Residual& residual) = 0;
};

}  // namespace kiln::detail
