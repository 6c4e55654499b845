#include "kiln_io/run/actions.hpp"

#include <algorithm>
#include <exception>

#include "kiln/detail/setup/budget.hpp"
#include "kiln_io/checkpoints/checkpoint.hpp"
#include "kiln_io/checkpoints/checkpoint_file.hpp"
#include "kiln_io/parallel/together.hpp"
#include "kiln_io/run/checkpoint_clock.hpp"
#include "kiln_io/run/output.hpp"
#include "kiln_io/run/progress.hpp"
#include "kiln_io/run/stopwatch.hpp"
#include "kiln_io/run/summary.hpp"

namespace kiln::detail::io {
namespace {

// Unlike a Job, it spans ranks and goes step by step, with snapshots and checkpoints on the way.
class GridRun final : private StepListener {
 public:
  GridRun(const ProblemFile& file, const Ranks& ranks, Report& report)
      : file_(file),
        ranks_(ranks),
        report_(report),
        progress_(file.options.time.start, file.end, ranks.rank() == 0) {}

  void set_up() {
    progress_.say("setting up");
    if (!file_.checkpoint.file.empty()) clock_.emplace(file_, ranks_);
    const std::shared_ptr<Operator> problem = Simulation::load(file_, ranks_);
    if (!file_.snapshots.times.empty() || clock_)
      together(ranks_,
               [&] { results_.emplace(file_.snapshots, ranks_, collector_.emplace(ranks_), report_); });
    const Purpose purpose{file_.resume.empty() ? "" : saved_design(file_.resume, ranks_)};
    timed([&] { simulation_.emplace(file_, problem, ranks_, purpose); });
    report_.plan = engine().plan();
    simulation_->start();
    if (!file_.resume.empty()) resume();
  }

  void solve() {
    if (file_.options.steady) {
      solve_steady();
    } else if (file_.options.time.period > 0) {
      const CycleWatch watch = progress_.follow("solving for the periodic state");
      timed([&] { check(simulation_->begin()); });
    } else {
      timed([&] { check(simulation_->begin()); });
    }
    output_.emplace(file_, *simulation_, results_ ? &*results_ : nullptr, report_);
    output_->write_start();
    if (has_stopped()) output_->write_stop();
    while (!has_ended()) {
      const double from = engine().time();
      take_step();
      while (engine().has_steps_in_hand() && !has_ended()) take_step();
      if (has_stopped()) output_->write_stop();
      if (clock_) consider_checkpoint(from);
    }
    clock_.reset();
    output_->finish();
  }

  void summarise() { report_.state = run_summary_of(file_, *simulation_, log_); }

  void hand_over(const FinalState& take) {
    const StateView state = engine().now();
    Collector(ranks_).serve([&](int field) { return state.values(field); },
                            [&](const BlockSource& source) {
                              take({{}, file_.snapshots, state.time(), source});
                            });
  }

  // Adds to the summary of a run that succeeded.
  void conclude() {
    if (engine().estimates_error()) {
      progress_.say("estimating the error");
      timed([&] { add_error_estimates(engine(), *report_.state); });
    }
    add_flows(file_, engine(), *report_.state);
  }

 private:
  Engine& engine() { return simulation_->engine(); }
  bool has_stopped() const { return simulation_->events().has_stopped(); }
  bool has_ended() { return file_.options.steady || engine().time() >= file_.end || has_stopped(); }

  template <class Work>
  void timed(const Work& work) {
    const Stopwatch stopwatch(report_.seconds);
    const Timed rest("other");
    work();
  }

  static void check(const Status& status) {
    if (!status) throw Error(status);
  }

  void solve_steady() {
    const CycleWatch watch = progress_.follow("solving for the steady state");
    timed([&] {
      const Status status = simulation_->solve_steady();
      check(status);
      // Success may carry a note. One that casts doubt goes among the warnings.
      const std::vector<std::string> warnings = engine().warnings();
      if (std::find(warnings.begin(), warnings.end(), status.message()) == warnings.end())
        report_.message = status.message();
    });
  }

  void take_step() {
    progress_.show(engine().time(), engine().counters());
    CycleWatch::notify(engine().counters());  // an explicit step has no cycle
    Status status;
    timed([&] { status = simulation_->step(file_.end, this); });
    log_.add(engine().time(), simulation_->events().fired());
    if (write_failure_) std::rethrow_exception(write_failure_);
    check(status);
  }

  // Writing is no part of the run's seconds. A failure waits until the step is complete.
  void after_step() override {
    double writing = 0;
    try {
      const Stopwatch stopwatch(writing);
      output_->write_step();
    } catch (const Failure&) {
      write_failure_ = std::current_exception();
    }
    report_.seconds -= writing;
  }

  void transfer(Archive& archive) {
    simulation_->transfer(archive);
    if (results_) results_->transfer(archive);
    if (!simulation_->events().is_empty()) log_.transfer(archive);
  }

  void resume() {
    restore_checkpoint(file_.resume, engine(), [&](Archive& archive) { transfer(archive); });
    if (engine().time() > file_.end) {
      refuse(file_.resume,
             "is at t = " + show(engine().time()) + ", which is after time.end = " + show(file_.end));
    }
    simulation_->resume();
    report_.resumed_at = engine().time();
  }

  void consider_checkpoint(double from) {
    const CheckpointClock::Verdict verdict = clock_->after_step(from, engine().time(), has_ended());
    if (verdict != CheckpointClock::Verdict::go_on) save();
    if (verdict == CheckpointClock::Verdict::save_and_stop && !has_ended()) {
      throw Failure(Outcome::interrupted, file_.path +
                                              ": stopped by a signal at t = " + show(engine().time()) +
                                              "; to go on, add --resume " + file_.checkpoint.file);
    }
  }

  void save() {
    output_->sync();
    save_checkpoint(
        file_.checkpoint.file, file_.identity, engine(), [&](Archive& archive) { transfer(archive); },
        *collector_);
    clock_->note_saved();
    report_.checkpoint = {file_.checkpoint.file, engine().time()};
  }

  const ProblemFile& file_;
  const Ranks& ranks_;
  Report& report_;
  Progress progress_;
  std::optional<Simulation> simulation_;
  std::optional<Collector> collector_;
  std::optional<Results> results_;
  std::optional<Output> output_;
  std::optional<CheckpointClock> clock_;
  EventLog log_;
  std::exception_ptr write_failure_;
};

}  // namespace

void plan(const ProblemFile& file, int ranks, Report& report) {
  report.plan = Simulation::plan(file, ranks);
  require_fit(*report.plan, file.options);
}

void run(const ProblemFile& file, const Ranks& ranks, Report& report, const FinalState& take) {
  on_first_rank(ranks, [&] {
    file.snapshots.require_writable();
    if (!file.checkpoint.file.empty())
      CheckpointWriter::require_writable(file.checkpoint.file, file.checkpoint.place);
  });
  if (!file.resume.empty() && file.options.steady)
    refuse(file.path, "has no [time] table, and a steady run has nothing to resume");
  if (!file.resume.empty()) check_checkpoint(file.resume, file.identity, ranks);
  report.advice = advice_on_tables(file.bytecode.data);
  GridRun grid(file, ranks, report);
  try {
    grid.set_up();
  } catch (const Error& error) {
    // Planning loads whole maps.
    const bool can_plan = ranks.count() == 1 || file.bytecode.data.maps.empty();
    if (error.status().code() == Code::out_of_memory && can_plan)
      report.plan = Simulation::plan(file, ranks.count());
    throw;
  }
  try {
    grid.solve();
  } catch (const Error&) {
    grid.summarise();
    throw;
  } catch (const Failure&) {
    grid.summarise();
    throw;
  }
  grid.summarise();
  if (take) grid.hand_over(take);
  grid.conclude();
}

}  // namespace kiln::detail::io
