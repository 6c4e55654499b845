#pragma once
// What most tests of the solver need.

#include "kiln/kiln.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"
#include "support/values.hpp"

/// Stops the test, with the status's message, unless the call succeeds.
#define REQUIRE_OK(...)                         \
  do {                                          \
    const kiln::Status outcome = (__VA_ARGS__); \
    INFO(outcome.message());                    \
    REQUIRE(outcome.code() == kiln::Code::ok);  \
  } while (false)

namespace kiln::test {

template <int Dim>
Grid<Dim> cube(int cells) {
  int counts[Dim];
  std::fill_n(counts, Dim, cells);
  return Grid<Dim>(counts);
}

/// Makes the spacing vary smoothly, by a factor of two.
inline void grade(Axis& axis) {
  for (int node = 0; node <= axis.cells; ++node) {
    const double s = static_cast<double>(node) / axis.cells;
    axis.nodes.push_back(axis.lower + (axis.upper - axis.lower) * (s + sin(2 * pi * s) / (6 * pi)));
  }
}

inline Options steady(double tolerance = 0, Hierarchy hierarchy = Hierarchy::automatic) {
  Options options;
  options.steady = true;
  options.tolerance = tolerance;
  options.multigrid.hierarchy = hierarchy;
  return options;
}

inline Options adaptive(double tolerance) {
  Options options;
  options.time.tolerance = tolerance;
  return options;
}

/// Each step is solved to rounding.
inline Options fixed_steps(Scheme scheme, double step) {
  Options options;
  options.time.scheme = scheme;
  options.time.step = step;
  options.tolerance = 1e-16;
  return options;
}

/// The status of the Error that set-up throws; ok if it throws none.
template <class SetUp>
Status refusal(const SetUp& set_up) {
  try {
    set_up();
  } catch (const Error& error) {
    return error.status();
  }
  return {};
}

/// Sets the schedule of the solvers that are made while it lives.
class ScheduleScope {
 public:
  explicit ScheduleScope(detail::Schedule schedule) { detail::default_schedule() = schedule; }
  ScheduleScope(const ScheduleScope&) = delete;
  ScheduleScope& operator=(const ScheduleScope&) = delete;
  ~ScheduleScope() { detail::default_schedule() = before_; }

 private:
  detail::Schedule before_ = detail::default_schedule();
};

}  // namespace kiln::test
