#pragma once

#include <optional>

#include "kiln/spacetime/detail/error_estimator.hpp"

namespace kiln::detail {

/// Asked for one step, it solves that and the next ones in a window, and then hands them out as they are
/// asked for. The Stepper thus keeps the times, the breaks, the start and the output, as for any other
/// solver.
class WindowCorrector final : public NonlinearSolver, public Resumable {
 public:
  WindowCorrector(Equations& equations, const WindowConfig& config, Arena& arena);

  /// If there is a period, the first call replaces `u`, a guess, by the periodic state at time t. A failure
  /// leaves it as it was.
  Status settle(double t, double* u);
  Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) override;
  void forget() override;
  /// The solution was changed from outside.
  void forget_run();
  /// Steps that are solved but not yet handed out. A transfer leaves them out.
  bool has_steps_in_hand() const { return next_ <= solved_; }
  void transfer(Archive& archive) override;
  void resume() override { settled_ = true; }

  int levels() const override { return window_.levels(); }
  bool has_fixed_work() const override { return true; }  // it does its own retries
  WindowErrors window_errors(int field) const {
    return estimator_ ? estimator_->estimate(field) : WindowErrors{NAN, NAN};
  }

 private:
  double& time(int level) { return times_[level + 1]; }
  /// The steps of a window of `count` that come before a rank's.
  int steps_before(int rank, int count) const {
    return static_cast<int>(Index{count} * rank / config_.in_time.count());
  }
  void hand_out(int level, double* u);
  bool holds(const Equation& equation, const StopCriteria& criteria);
  Status solve_ahead(const Equation& equation, const StopCriteria& criteria);
  int plan_times(const Equation& equation, const StopCriteria& criteria);
  Status solve_window(int count, TimeAxis::Formula formula, StopCriteria criteria,
                      const double* guess = nullptr);

  WindowConfig config_;
  Window window_;
  std::optional<ErrorEstimator> estimator_;
  std::vector<double> times_;  ///< of the steps of all ranks, from level -1
  int length_;                 ///< of the next window; it is halved after a failure
  int solved_ = 0;             ///< levels of the window
  int next_ = 1;               ///< to hand out
  bool settled_;
  bool is_fresh_period_ = false;  ///< the window is the periodic state, and none of it has been handed out
};

}  // namespace kiln::detail
