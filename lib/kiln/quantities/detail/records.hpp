#pragma once

#include <vector>

#include "kiln/problem/detail/archive.hpp"
#include "kiln/quantities/detail/state_view.hpp"
#include "kiln/quantities/record.hpp"

namespace kiln::detail {

/// The arrays of the records, and the time up to which they have followed the solution.
class Records {
 public:
  /// Throws Error if there are too many, or one cannot be kept.
  Records(Equations& equations, const std::vector<FieldRecord>& records, double tolerance, Arena& arena);

  int count() const { return static_cast<int>(entries_.size()); }
  /// They begin anew at this time.
  void reset(double t);
  double time() const { return t_; }
  /// Whether `follow` has anything to do.
  bool lags(double t, bool keeps) const;

  /// Goes on to the last of three even times within a step, whose first is `time()`. Unless it `keeps` the
  /// result, it only looks ahead, for the records that conditions read.
  void follow(const StateView& end, const Instant& start, const Instant& middle, bool keeps);
  /// Sets those that have accumulated, and are known at time t.
  void show(double t, StateArrays& arrays) const;
  /// Of a record of a present value; null for any other.
  ConstFieldsView evaluate(int number, const StateView& state);

  /// The solution has changed, or is about to.
  void expire();
  void transfer(Archive& archive);
  void resume();

 private:
  struct Entry {
    FieldRecord record;
    FieldsView values, ahead;
    Interval range = {};    ///< of its function, so far
    double value_time = 0;  ///< of a present value; NaN if it is out of date
  };

  Equations& equations_;
  double tolerance_;  ///< of the steps
  std::vector<Entry> entries_;
  double t_ = 0, ahead_time_ = NAN;
  bool has_begun_ = false;  ///< they hold more than the starting state
  bool is_shown_ = false;   ///< they hold at least that
};

}  // namespace kiln::detail
