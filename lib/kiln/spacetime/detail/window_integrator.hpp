#pragma once

#include <optional>

#include "kiln/spacetime/detail/error_estimator.hpp"
#include "kiln/time/detail/time_integrator.hpp"

namespace kiln::detail {

/// Solves a window of fixed steps at once, and then takes them one by one. Breaks, output and checkpoints are
/// thus those of any other integrator.
class WindowIntegrator final : public TimeIntegrator {
 public:
  WindowIntegrator(Equations& equations, FieldsView u, const TimeOptions& options, const WindowConfig& config,
                   Arena& arena);

  int levels() const override { return window_.levels(); }
  void forget_history() override;
  void reset() override;
  bool has_steps_in_hand() const override { return next_ <= solved_; }
  std::array<double, 2> estimated_errors(int field) const override;
  void transfer(Archive& archive) override;
  void resume() override { settled_ = true; }

 private:
  /// If there is a period, the first call replaces the solution, a guess, by the periodic state. A failure
  /// leaves it as it was.
  Status prepare() override;
  Status attempt(const Step& step) override;
  Status make_consistent(const Step& step, double shift) override;
  bool can_retry() const override { return false; }  // it retries with shorter windows instead
  void forget_steps() override;

  double& time_of(int level) { return times_[level + 1]; }
  /// The steps of a window of `count` that come before a rank's.
  int steps_before(int rank, int count) const {
    return static_cast<int>(Index{count} * rank / config_.in_time.count());
  }
  void hand_out(int level);
  bool holds(const Step& step);
  void set_past(const Step& step);
  Status solve_ahead(const Step& step);
  int plan_times(const Step& step);
  Status solve_window(int count, TimeAxis::Formula formula, StopCriteria criteria,
                      const ConstFieldsView& guess = nullptr);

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
