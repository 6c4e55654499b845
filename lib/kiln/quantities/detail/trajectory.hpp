#pragma once

#include "kiln/quantities/detail/records.hpp"
#include "kiln/quantities/detail/signals.hpp"
#include "kiln/time/detail/time_integrator.hpp"

namespace kiln::detail {

/// The solution as a function of time over the last step, with the records that follow it.
class Trajectory {
 public:
  /// A steady state has no integrator.
  Trajectory(Equations& equations, ConstFieldsView u, TimeIntegrator* integrator, TauTerm* tau,
             const std::vector<FieldRecord>& records, double tolerance, Arena& arena);

  double time() const { return integrator_ != nullptr ? integrator_->time() : 0; }
  Records& records() { return records_; }
  /// The quantities that the records' functions use.
  void set_record_signals(Signals* signals) { sources_.signals = signals; }

  /// One step, which ends at `limit` or before, and at once where a condition arises. Either may be null.
  Status step(double limit, EventConditions* conditions, StepListener* listener);
  /// The time must lie within the last step. Records do not go back to a time that they have passed.
  StateView look_at(double t) { return view(t, true); }
  /// The same, but the step may yet end earlier.
  StateView look_ahead(double t) { return view(t, false); }

 private:
  StateView view(double t, bool keeps);
  StateArrays arrays_at(double t, bool needs_values);
  void follow_records(double t, bool keeps);

  StateView::Sources sources_;
  ConstFieldsView u_;
  TimeIntegrator* integrator_;
  Records records_;
};

}  // namespace kiln::detail
