#pragma once
// How the owner of an engine takes part in a step.

#include "kiln/core/detail/interval.hpp"

namespace kiln::detail {

class StateView;

constexpr int max_signals = 64;

/// Numbers that are read off the solution, and followed through a step.
class Signals {
 public:
  virtual int count() const = 0;
  virtual void sample(const StateView& state, double* values) = 0;

 protected:
  ~Signals() = default;
};

/// Conditions on the time and the signals. A step ends early where one turns from false to true.
class EventConditions : public Signals {
 public:
  /// Against the truths that were last noted. `arose` goes before `ceased`.
  enum class Change { none, ceased, arose };

  /// A step is about to be searched. `changes` has how far each signal moves within it.
  virtual void begin_step(Interval /*step*/, const double* /*first*/, const double* /*changes*/) {}
  virtual Change compare(double t, const double* signals) = 0;
  /// False only if there is no change for any values within these bounds.
  virtual bool may_change(Interval t, const Interval* signals) = 0;
  virtual void note(double t, const double* signals) = 0;
  /// The step ends where one has arisen, with these signals.
  virtual void note_arisen(const double* /*signals*/) {}

 protected:
  ~EventConditions() = default;
};

class StepListener {
 public:
  /// The step stands. It may look at times within it, in increasing order.
  virtual void after_step() = 0;

 protected:
  ~StepListener() = default;
};

}  // namespace kiln::detail
