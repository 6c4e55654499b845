#pragma once

#include "kiln/detail/engines/engine.hpp"
#include "kiln/problem/detail/archive.hpp"
#include "kiln_io/simulation/scalars.hpp"

namespace kiln::detail::io {

/// The conditions of a problem file, and what follows when one arises.
class Events final : public EventConditions {
 public:
  Events(const ProblemFile& file, Scalars& scalars);

  bool is_empty() const { return events_.empty(); }
  /// Takes the truths at the start, where no event fires. A `stop` that holds there does.
  void begin(const StateView& state);
  /// Call these two around a step that was given the conditions. The second fires what has arisen, and then
  /// what those changes make true, and returns whether a parameter has changed.
  void before_step();
  bool after_step(Engine& engine, Status& status);
  /// In the last step, in order, by their place in Logic::events. `time.stop` is not among them.
  const std::vector<int>& fired() const { return fired_; }
  bool has_stopped() const { return has_stopped_; }
  void transfer(Archive& archive);

  int count() const override { return static_cast<int>(signals_.direct.size()); }
  void sample(const StateView& state, double* values) override;
  void begin_step(Interval step, const double* first, const double* changes) override;
  Change compare(double t, const double* signals) override;
  bool may_change(Interval t, const Interval* signals) override;
  void note(double t, const double* signals) override { take_truths(t, signals, false); }
  void note_arisen(const double* signals) override;

 private:
  struct Event {
    Logic::Event code;
    bool holds = false, is_due = false;
    /// Of its last firing: the time, the scalars, and whether its reductions have since moved from there.
    double fired_at = -infinity;
    std::vector<double> then = {};
    bool has_moved = true;
    int futile = 0;  ///< firings in a row between which nothing happened
    bool jumps_between_steps = false;
  };

  bool is_true(Event& event, double t, const double* signals);
  bool jumps(int signal) const { return file_.logic.reductions[signals_.direct[signal]].jumps_between_steps; }
  bool still_holds(Event& event, double t, const double* signals);
  Interval enclose(Event& event, Interval t, const Interval* signals);
  void take_truths(double t, const double* signals, bool follows_change);
  void note_movement(const double* signals);
  Status fire(Event& event, Engine& engine, bool& has_changed);
  Status report_chatter(double t) const;

  const ProblemFile& file_;
  const Needs& signals_;
  Scalars& scalars_;
  std::vector<Event> events_;
  std::vector<int> fired_;
  bool has_arisen_ = false, has_stopped_ = false;
  /// By the scalar: scratch for one evaluation, the values to be set, and each reduction's range over the
  /// run.
  std::vector<double> point_, new_values_, lowest_, highest_;
  std::vector<Interval> bounds_;
  std::array<double, max_signals> latest_ = {};  ///< the signals at the latest time of this step
  double latest_time_ = 0;
  std::array<double, max_signals> arisen_ = {};  ///< and where a condition arose
  /// By the signal: how far it must pass a threshold to end a condition, in this step and in that of the last
  /// firing. The latter lasts for a step's length, since the steps that follow may be far shorter.
  std::array<double, max_signals> slack_ = {}, kept_slack_ = {};
  double step_length_ = 0, kept_until_ = -infinity;
};

}  // namespace kiln::detail::io
