#pragma once

#include "kiln_io/simulation/events.hpp"
#include "kiln_io/simulation/moving_times.hpp"

namespace kiln::detail::io {

/// A problem file's engine, with its quantities, events and parameters. It is behind the command, the C
/// interface and Python. All ranks make the same calls. Only set-up, and reading initial files, throw or
/// allocate.
class Simulation {
 public:
  /// Reads this rank's part of the maps. Throws Failure.
  static std::shared_ptr<Operator> load(const ProblemFile& file, const Ranks& ranks);
  static Plan plan(const ProblemFile& file, int ranks);

  /// The file must outlive it. Throws Error.
  Simulation(const ProblemFile& file, const std::shared_ptr<Operator>& loaded, const Ranks& ranks,
             const Purpose& purpose = {});
  /// Ends the set-up: reads the initial files, and checks the points of the quantities. Throws Failure.
  void start();

  Engine& engine() { return engine_; }
  const Engine& engine() const { return engine_; }
  const Events& events() const { return events_; }

  Status solve_steady();
  /// Comes before the first step, and is implied by it: finds any periodic state, and looks at the
  /// conditions.
  Status begin();
  /// The listener sees the step before any event at its end.
  Status step(double limit, StepListener* listener = nullptr);
  /// It ends early where `time.stop` arises. A later call goes on from there.
  Status advance_to(double t) {
    return advance_to(t, [&] { return step(t); });
  }
  /// With a function that calls `step`.
  template <class Step>
  Status advance_to(double t, const Step& take_step) {
    Status status = engine_.check_end(t);
    if (status) status = take_step();
    while (status && engine_.time() < t && !events_.has_stopped()) status = take_step();
    return status;
  }
  /// Back to the start, with the parameters as they now are. Those that events set go back to their last
  /// values from outside.
  void reset();
  /// Before the first step or solve, the initial state follows it.
  Status set_parameter(const char* name, double value);
  Status set_solution(int field, const Strided& values);

  /// Of the file's quantities, in their order; valid until the next call.
  const std::vector<double>& quantities(const StateView& state);

  void transfer(Archive& archive);
  void resume();

 private:
  void load_initial_files();
  void follow_parameters();
  void move_guards();

  const ProblemFile& file_;
  std::shared_ptr<Scalars> scalars_;
  Engine engine_;
  Events events_;
  MovingTimes moving_times_;
  std::vector<Logic::Quantity> quantities_;
  std::vector<Logic::Guard> guards_;
  std::vector<double> results_, given_;  ///< the latter by the scalar
  bool has_begun_ = false, is_initial_ = true;
};

}  // namespace kiln::detail::io
