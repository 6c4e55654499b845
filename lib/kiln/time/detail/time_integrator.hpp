#pragma once

#include <memory>
#include <optional>

#include "kiln/solve/detail/nonlinear_solver.hpp"
#include "kiln/time/detail/control.hpp"
#include "kiln/time/detail/stall_watch.hpp"
#include "kiln/time/detail/time_derivative.hpp"
#include "kiln/time/detail/wall_fluxes.hpp"

namespace kiln::detail {

/// Advances a solution in time. It chooses each step, judges its error, retries it and keeps the history; a
/// derived class says how one step is attempted.
class TimeIntegrator {
 public:
  virtual ~TimeIntegrator() = default;

  /// One step, retried shorter as often as makes sense, which ends at `end` or before. After a failure the
  /// solution is as it was before.
  Status step(double end);
  double time() const { return t_; }
  /// A success whose message, if it has one, casts doubt on the steps so far.
  const Status& doubt() const { return doubt_; }
  /// The solution at a time within the last step; valid until the next call. The equations then use the
  /// quantities of that time.
  Status interpolate(double t, ConstFieldsView& result);
  StepPolynomial polynomial() const;
  /// For gradients of that polynomial.
  void fill_past_halos();
  /// The last step as if it had ended at such a time. Valid until the next call. Without a step it has no
  /// rate of change, and for a second derivative it is empty.
  std::optional<LastStep> last_step(double t);
  /// Takes back the part of the last step after time t. The steps then start afresh.
  void end_step_at(double t);
  /// The next time at which the data jump, beside TimeOptions::breaks; infinity if there is none.
  void expect_break(double t) { moving_break_ = t; }
  /// The problem's parameters have just been changed, so the steps start afresh.
  void note_jump();
  /// Goes back to the starting time. The caller sets the solution.
  virtual void reset();

  /// The grids that a step works on.
  virtual int levels() const = 0;
  /// The solution was changed from outside.
  virtual void forget_history();
  /// The problem's data were changed from outside, and the solution was not.
  void note_change();
  /// Steps that are solved but not yet taken. A transfer leaves them out.
  virtual bool has_steps_in_hand() const { return false; }
  /// A field's errors from the grid and from the steps, where the integrator estimates them.
  virtual std::array<double, 2> estimated_errors(int /*field*/) const { return {NAN, NAN}; }
  /// Saves or restores all that the next step depends on, the solution included.
  virtual void transfer(Archive& archive);
  /// Follows a transfer that restored it.
  virtual void resume() {}

 protected:
  struct Storage {
    int states;           ///< in the history
    bool has_known_side;  ///< otherwise `spare` serves for output between the steps
  };

  /// One attempt, from the newest state of the history.
  struct Step {
    double t;          ///< at its end
    double data_time;  ///< where its data are evaluated: at its end, or just short of a break there
    int order;
    double stop, stop_data_time;  ///< the same two times for the latest end that any step may now have
  };

  /// `u` is the solution, which stays in place. `residual_reduction` is Options::tolerance. `noise` is as for
  /// ErrorNorm.
  TimeIntegrator(Equations& equations, FieldsView u, const TimeOptions& options, double residual_reduction,
                 Storage storage, const PerField* noise, Arena& arena);

  /// The states that a multistep scheme needs, with those of its predictor and its error estimate.
  static int states_for(const TimeOptions& options);

  /// Leaves the state at the end of the step in u_, or after a failure anything.
  virtual Status attempt(const Step& step) = 0;
  /// Of the next attempt. It is 0 for a first adaptive step, whose error is unknown.
  virtual int order() const;
  /// Of the last attempt, if the scheme has its own estimate. Otherwise the history gives one.
  virtual ConstFieldsView local_error() const { return nullptr; }
  /// The last attempt stands. Returns whether it was explicit.
  virtual bool note_accepted() { return false; }
  /// Whether a failed attempt is worth repeating with a shorter step.
  virtual bool can_retry() const { return true; }
  /// Before each call of `step`, even one that is to take none.
  virtual Status prepare() { return {}; }
  /// The history begins anew, so nothing from earlier steps is worth keeping.
  virtual void forget_steps() = 0;
  /// Solves a backward Euler step with this shift, which is too short to move any node that has a capacity.
  virtual Status make_consistent(const Step& /*step*/, double /*shift*/) { return {}; }
  /// An array for all fields that is idle between steps. Needed only without a known side.
  virtual FieldsView spare() const { return nullptr; }

  /// Sets u_, or `guess` if it is given, to the predictor's guess, within the bounds and with the walls of
  /// the step. The same pass over the history sets `known`, unless it is null, to the past's part of the
  /// step's backward differences.
  void predict(const Step& step, const FieldsView& known = nullptr, FieldsView guess = nullptr);
  /// How closely an attempt has to solve its equation.
  StopCriteria stop_criteria() const;
  StopCriteria consistency_criteria() const;
  /// The error that an adaptive step may be solved with, relative to ErrorNorm::scales.
  double iteration_error() const;
  bool is_trapezoidal(int order) const;
  /// Equation::shift of a step.
  double shift_of(const Step& step) const;
  /// Sets u_ to the newest state of the history.
  void restore();

  Equations& equations_;
  FieldsView u_;
  TimeOptions options_;
  std::unique_ptr<StepControl> control_;
  Bounds bounds_;
  History history_;
  ErrorNorm norm_;
  /// Equation::history during a step, and interpolated output between steps. May be null.
  FieldsView known_;
  std::optional<TimeDerivative> derivative_;
  double t_;
  double data_time_;   ///< of the present state
  double origin_ = 0;  ///< the time of the last restart

 private:
  /// The earliest of `end`, the next stop and the next break, as the limits of a Step. Returns whether a
  /// break lies there.
  double next_pulse(double after) const;
  bool find_stop(double end, Step& step);
  bool has_step() const { return last_order_ > 0 && history_.count() > 0 && history_.time(0) < t_; }
  /// The past states in the polynomial of the last step.
  int points() const;
  Status restart(double stop, double last_break);
  Status take_starting_values();
  void remember(double t, ConstFieldsView u, double next_step);
  void reject_failed(const Step& step, const Status& failure);
  StepErrors estimate_errors(const Step& step, int order, bool is_retry);
  bool is_jump(double t, const StepErrors& errors) const;
  void accept(const Step& step);

  double residual_reduction_;
  double start_data_time_ = 0;  ///< of the state before the present one
  double moving_break_ = infinity;
  double next_break_ = infinity;  ///< of any kind, as last found; the present time after a jump
  bool is_cut_short_ = false;     ///< the last step
  int last_order_ = 0;
  bool needs_restart_ = true;
  bool is_new_state_ = true;
  Status doubt_;
  StallWatch watch_;
};

}  // namespace kiln::detail
