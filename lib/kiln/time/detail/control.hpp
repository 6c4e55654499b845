#pragma once
// How long the next step is, and of what order. Nothing here touches a field.

#include <array>
#include <memory>

#include "kiln/core/status.hpp"
#include "kiln/time/options.hpp"

namespace kiln::detail {

class Archive;

/// The local error of a step over the tolerance, had its order been one lower, what it was, and one higher.
/// Infinite where there is no estimate.
using StepErrors = std::array<double, 3>;

inline bool is_explicit(Scheme scheme) { return scheme == Scheme::rkc || scheme == Scheme::rkc1; }

/// The orders that a scheme may use.
struct Orders {
  int highest;
  bool chosen;  ///< from the error estimates; otherwise as high as the history allows

  explicit Orders(Scheme scheme);
};

class StepControl {
 public:
  virtual ~StepControl() = default;

  /// The history begins anew at time t. `span` is the time to the next stop.
  virtual void restart(double t, double span) = 0;
  /// Where the step from t ends; at `stop` or before.
  virtual double next_time(double t, double stop) const = 0;
  /// Where the step ends that comes so many after the next, if that is known beforehand; otherwise `stop`.
  virtual double later_time(int /*steps*/, double stop) const { return stop; }
  virtual bool wants_errors() const = 0;
  /// Judges a converged step. `order` is the one it was taken with: 0 for the first, whose error is only
  /// known to be less than its change. Returns whether the step stands.
  virtual bool judge(double from, double to, int order, const StepErrors& errors) = 0;
  /// The step's equation could not be solved.
  virtual void fail(double from, double to) = 0;
  /// Whether the last step that stood completed one that the user counts.
  virtual bool completed_step() const = 0;

  int order() const { return order_; }
  /// Follows `restart` if the history is full from the start.
  virtual void skip_start() {}
  /// Only backward Euler keeps a positive solution positive at any step.
  void fall_back_to_first_order() {
    order_ = 1;
    held_ = 0;
  }
  virtual void transfer(Archive& archive);

 protected:
  int order_ = 1;
  int held_ = 0;  ///< steps since the step or the order changed
};

/// Fails if the steps up to `end` are more than any run could take.
Status check_step_count(const TimeOptions& options, double end);

/// Throws Error if the options are impossible.
std::unique_ptr<StepControl> make_step_control(const TimeOptions& options);

}  // namespace kiln::detail
