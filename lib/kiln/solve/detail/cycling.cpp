#include "kiln/solve/detail/cycling.hpp"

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

Status JacobianFree::judge(const Finding& finding) const {
  const NonlinearGrid& grid = grids_.finest();
  const FieldForm& form = equations_.form(finding.field);
  double diffusivity = 0;
  if ((form[Term::diffusion].fields | form[Term::potential].fields) != 0) {
    diffusivity = max(grid.updates.diffusivity[finding.field],
                      equations_.survey().fields[finding.field].diffusivity[0].largest());
  }
  return finding.size > 1e-3 * diffusivity ? equations_.report(finding, grid.equation.t) : Status();
}

Status JacobianFree::judge_updates() const {
  const NonlinearGrid& grid = grids_.finest();
  for (int field = 0; field < grid.fields(); ++field) {
    if (!is_finite(grid.updates.change[field])) return report_divergence(field, grid.equation.t);
  }
  return judge(grid.updates.finding);
}

Status JacobianFree::report_out_of_bounds(int field) const {
  return Status(Cause::out_of_bounds, "the equation drives '%s' out of its bounds, [%g, %g], at t = %.9g",
                equations_.name(field), bounds_.lowest[field], bounds_.highest[field],
                grids_.finest().equation.t);
}

// What the cycles of one solve have achieved.
class Cycling::Progress {
 public:
  Progress(const Equations& equations, const Goal& goal, const Residual& start)
      : fields_(equations.fields()),
        linear_(equations.structure().linear),
        goal_(goal),
        least_size_(goal.least_size),
        reference_(start.norm),
        residual_(start.norm) {}

  // Takes in a cycle, and returns whether the goal is met.
  bool meets_goal(const Updates& updates, const Residual& residual, double distrust) {
    const bool first = first_change_ == 0;
    PerField change = {};
    PerField clipped = {};
    for (int field = 0; field < fields_; ++field) {
      if (first) least_size_[field] = max(least_size_[field], 1e-6 * updates.size[field]);
      const double size = max(max(updates.size[field], least_size_[field]), 1e-300);
      change[field] = updates.change[field] / size;
      clipped[field] = updates.clipped[field] / size;
      if (first) first_change_ = max(max(first_change_, min(change[field], 1)), epsilon);
    }

    bool met = true;
    bool advanced = first;
    for (int field = 0; field < fields_; ++field) {
      const double norm = residual.norm[field];
      if (reference_[field] == 0) reference_[field] = norm;
      const FieldState state{change[field],
                             clipped[field],
                             first ? 0 : ratio(change[field], change_[field]),
                             ratio(norm, residual_[field]),
                             ratio(norm, reference_[field]),
                             ratio(norm, epsilon * updates.load[field])};
      if (is_done(state, first ? max(distrust, 1) : distrust)) continue;
      if (met || state.reduction > lag_.reduction) {
        laggard_ = field;
        lag_ = state;
      }
      met = false;
      advanced = advanced || state.fall < 0.98 || state.rate < 0.98;
    }
    change_ = change;
    residual_ = residual.norm;
    setbacks_ = advanced ? greater(0, setbacks_ - 1) : setbacks_ + 1;
    return met;
  }

  bool is_hopeless() const { return setbacks_ > (goal_.cold ? 8 : 4) || lag_.reduction > 1e12; }
  int laggard() const { return laggard_; }
  bool is_held_by_bounds() const { return lag_.clipped > lag_.change; }
  double reduction() const { return lag_.reduction; }

 private:
  // One field after a cycle.
  struct FieldState {
    double change = 0, clipped = 0;  // relative to its size
    double rate = 0;                 // the change over the one before
    double fall = 0;                 // the same for the residual
    double reduction = 0;            // the residual over the first
    double above_rounding = 0;       // the residual over what rounding the field leaves
  };

  static double ratio(double a, double b) { return a == 0 ? 0 : a / b; }

  bool is_done(const FieldState& state, double distrust) const {
    if (state.reduction == 0) return true;
    if (state.change <= rounding_change && state.above_rounding < 1e4) return true;
    if (state.change < 1e-9 && state.rate > 0.5 && state.fall > 0.5 && state.above_rounding < 10) return true;
    const double rate = max(state.rate, state.fall);
    const double error = rate < 1 ? state.change * max(rate / (1 - rate), distrust) : infinity;
    if (goal_.reduction > 0) {
      // From a wild guess the residual falls by any factor long before the field is right.
      return state.reduction <= goal_.reduction && (linear_ || error <= 100 * goal_.reduction);
    }
    const double target = min(goal_.accuracy, goal_.share * first_change_);
    // The residual cannot fall where a bound holds the field. A little of that is the time scheme's error.
    if (state.clipped > state.change) return state.clipped + distrust * state.change <= 10 * target;
    return error + 0.1 * state.clipped <= target;
  }

  int fields_;
  bool linear_;
  const Goal& goal_;
  PerField least_size_;
  PerField reference_;  // the residual at the start, or the first that was not zero
  PerField residual_;
  PerField change_ = {};
  double first_change_ = 0;
  int setbacks_ = 0;
  int laggard_ = 0;
  FieldState lag_;
};

Status Cycling::solve(const Equation& equation, double* u, const Goal& goal) {
  NonlinearGrid& grid = pose(equation, u, goal);
  Residual residual = equations_.residual(equation, u);
  if (equations_.is_fatal(residual.finding)) return equations_.report(residual.finding, equation.t);
  if (residual.norm == PerField{}) return judge(residual.finding);
  Progress progress(equations_, goal, residual);
  // A cycle does about a quarter of the work of a Newton iteration.
  while (iterations_ < 4 * goal.most_iterations && !progress.is_hopeless()) {
    grid.updates = {};
    ++equations_.executor().counters().cycles;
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
