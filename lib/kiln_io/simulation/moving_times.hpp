#pragma once

#include "kiln/problem/detail/archive.hpp"
#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::detail::io {

/// The switches and pulses in time that move with a parameter, or lie beyond `time.end`. Set-up lists all
/// others; of these, only the next is known, and is found without allocating.
class MovingTimes {
 public:
  explicit MovingTimes(const ProblemFile& file);

  /// A parameter has changed, or the time has gone back.
  void forget() {
    known_until_ = -infinity;
    next_break_ = next_stop_ = infinity;
  }
  /// For a step from time t, which is to end at `limit` or before. Returns how far it may go.
  double update(double t, double limit, const std::vector<double>& scalars);
  /// Infinite if there is none.
  double next_break() const { return next_break_; }
  void transfer(Archive& archive);

 private:
  void search(double t, double limit, const std::vector<double>& scalars);
  Interval over(formula::Enclosure& function, Interval times);
  double find_switch(formula::Enclosure& steps, Interval span);
  double find_turn(formula::Enclosure& function, Interval span);

  const ProblemFile& file_;
  std::vector<formula::Enclosure> switches_, pulses_, later_switches_, later_pulses_;
  formula::Arguments arguments_ = {};
  std::vector<Interval> scalars_;
  double known_until_ = -infinity, next_break_ = infinity, next_stop_ = infinity;
};

}  // namespace kiln::detail::io
