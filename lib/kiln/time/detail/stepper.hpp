#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "kiln/solve/detail/nonlinear_solver.hpp"
#include "kiln/time/detail/control.hpp"
#include "kiln/time/detail/error_norm.hpp"
#include "kiln/time/detail/time_derivative.hpp"
#include "kiln/time/detail/wall_fluxes.hpp"

namespace kiln::detail {

/// Advances a solution by implicit steps.
class Stepper {
 public:
  /// `u` is the solution, which stays in place. `residual_reduction` is Options::tolerance.
  Stepper(Equations& equations, NonlinearSolver& solver, double* u, const TimeOptions& options,
          double residual_reduction, Arena& arena);

  double time() const { return t_; }
  /// The solution was changed from outside.
  void forget_history() {
    needs_restart_ = is_new_state_ = true;
    options_.starting_values = StartingValues::computed;
  }

  /// One step, retried shorter as often as makes sense. After a failure `u` is as it was before.
  Status step(double end);
  /// A success whose message, if it has one, casts doubt on the steps so far.
  const Status& doubt() const { return doubt_; }
  /// The solution at a time within the last step; valid until the next call.
  Status interpolate(double t, const double*& result);
  /// Valid until the next call. Empty before the first step, and for a second derivative.
  std::optional<LastStep> last_step();

  /// All that the next step depends on, the solution included, but for the solver's own state.
  void transfer(Archive& archive);

 private:
  struct Attempt {
    double t;
    double data_time;  ///< where the data are evaluated: just short of a break
    int order;
  };

  Status restart(double stop);
  Status take_starting_values();
  void remember(double t, const double* u, double next_step);
  Status solve(const Attempt& attempt);
  Status form_equation(const Attempt& attempt, Equation& equation);
  bool is_trapezoidal(int order) const;
  bool is_jump(double t, const StepErrors& errors) const;
  void watch_peaks(double t, int order, StepErrors& errors);
  StopCriteria step_goal() const;
  bool is_crawling(double limit, Status& cause);
  Status give_up(const Status& last);
  void restore();

  Equations& equations_;
  NonlinearSolver& solver_;
  double* u_;
  TimeOptions options_;
  double residual_reduction_;
  std::unique_ptr<StepControl> control_;
  History history_;
  ErrorNorm norm_;
  std::optional<TimeDerivative> derivative_;
  /// Equation::history during a step, and interpolated output between steps. Null if the last state and the
  /// solver's spare array serve for these.
  double* known_;
  double t_;
  double data_time_;            ///< of the current state
  double start_data_time_ = 0;  ///< of the state before it
  Outlook outlook_;
  int last_order_ = 0;
  bool needs_restart_ = true;
  bool is_new_state_ = true;
  bool chatters_ = false;
  Status doubt_;
  struct Watch {
    double since;
    int attempts = 0;
    int failures = 0;
    Status last_failure = {};
    int rejections = 0;
  } watch_;
};

}  // namespace kiln::detail
