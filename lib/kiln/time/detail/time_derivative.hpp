#pragma once

#include "kiln/time/detail/history.hpp"
#include "kiln/time/options.hpp"

namespace kiln::detail {

/// du/dt, for equations of second order in time.
///
/// The scheme is applied to the pair (u, du/dt), and du/dt is eliminated. That leaves the Equation of a
/// first-order step, with the shift squared and another known side.
class TimeDerivative {
 public:
  /// Throws Error if the problem or the options do not allow a second derivative.
  TimeDerivative(Equations& equations, const TimeOptions& options, Arena& arena);

  /// Takes the derivative of Term::initial by time. Overwrites `scratch`.
  Status set_initial(double t, const FieldsView& scratch);
  /// These two keep the past velocities at the times of the past states.
  void clear() { history_.clear(); }
  void push(double t, double next_step) { history_.push(t, present_, next_step); }

  /// Turns the equation of a first-order step into that of a second-order one. `past` are its weights.
  void amend(const Weights& past, Equation& equation, const FieldsView& known);
  /// The step last amended has reached `u` from `start`.
  void accept(const ConstFieldsView& u, const ConstFieldsView& start, const ConstFieldsView& known);

  /// The step to time `end` ends at time t after all.
  void cut_short(double end, double t);

  void transfer(Archive& archive);

 private:
  void add_past(const FieldsView& result, double weight);

  Equations& equations_;
  History history_;
  FieldsView present_;
  double step_;
  bool trapezoidal_;
  Weights past_ = {};
  double shift_ = 0;
};

}  // namespace kiln::detail
