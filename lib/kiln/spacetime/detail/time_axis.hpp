#pragma once

#include <vector>

#include "kiln/problem/detail/operator.hpp"
#include "kiln/time/options.hpp"

namespace kiln::detail {

class TimeRanks;

/// The time levels first, first + step, ... of a window.
struct Steps {
  int first, count;
  int step = 1;
};

/// One step of a window. Its known side is the weighted sum of the two storages before it; with the
/// trapezoidal rule it is an Euler step, as long as the first weight, from the level before.
struct TimeLevel {
  Moment now;
  Moment past[2];
};

/// The times of a window and the formula that joins them. Levels 1 to count() are unknown; 0 and -1 are the
/// past.
class TimeAxis {
 public:
  struct Formula {
    Scheme scheme = Scheme::bdf1;
    bool uses_earlier = false;  ///< level -1 exists; otherwise BDF2 begins with a step of BDF1
    bool periodic = false;      ///< the past is the window's own end
    double shift = 0;           ///< if positive, that of a single step too short to show in the times
  };

  TimeAxis(int capacity, Arena& arena);

  int capacity() const { return static_cast<int>(levels_.size()); }
  int count() const { return count_; }
  Steps all() const { return {1, count_}; }
  const Formula& formula() const { return formula_; }
  bool is_trapezoidal() const { return formula_.scheme == Scheme::crank_nicolson; }
  double time(int level) const { return times_[level + 1]; }
  double end() const { return time(count_); }
  const Moment& moment(int level) const { return levels_[level - 1].now; }
  /// On the device, from level 1.
  ArrayView<const TimeLevel> table() const { return table_; }

  void set_time(int level, double t) { times_[level + 1] = t; }
  /// Call after setting the times.
  void lay_out(Executor& executor, int count, const Formula& formula);
  /// Takes every `ratio`-th level of a finer axis, and its last.
  void coarsen(Executor& executor, const TimeAxis& finer, int ratio, const TimeRanks& others);

  /// For a job on some levels, whose arrays are `pitch` apart: at their own times, or `back` levels earlier.
  Batch batch(const Steps& steps, Index pitch, int back = 0) const;

 private:
  std::vector<double> times_;
  std::vector<TimeLevel> levels_;
  ArrayView<TimeLevel> table_;
  Formula formula_;
  int count_ = 0;
};

}  // namespace kiln::detail
