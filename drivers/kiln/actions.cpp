#include "actions.hpp"

#include <algorithm>

#include "checkpoint.hpp"
#include "checkpoint_clock.hpp"
#include "kiln/detail/setup/budget.hpp"
#include "kiln_io/arrays/checkpoint_file.hpp"
#include "kiln_io/formula/operator.hpp"
#include "kiln_io/problem_file/initial_file.hpp"
#include "kiln_io/writers/probe_history.hpp"
#include "progress.hpp"
#include "results.hpp"
#include "stopwatch.hpp"
#include "summary.hpp"
#include "together.hpp"

namespace kiln::detail::driver {
namespace {

Purpose purpose_of(const io::ProblemFile& file, const std::string& resumes = {}) {
  return {!file.checkpoint.file.empty() || !file.resume.empty(), resumes};
}

Plan plan_of(const io::ProblemFile& file, int ranks) {
  return Engine::plan(*formula::discretise(file.bytecode, file.structure), file.domain, file.options, ranks,
                      purpose_of(file));
}

// Unlike a Job, it spans ranks and goes step by step, with snapshots and checkpoints on the way.
class GridRun {
 public:
  GridRun(const io::ProblemFile& file, const Ranks& ranks, Report& report)
      : file_(file),
        ranks_(ranks),
        report_(report),
        progress_(file.options.time.start, file.end, ranks.rank() == 0) {}

  void set_up() {
    progress_.say("setting up");
    if (!file_.checkpoint.file.empty()) clock_.emplace(file_, ranks_);
    std::unique_ptr<Operator> problem;
    together(ranks_, [&] {
      problem = formula::discretise_among(ranks_, file_.bytecode, file_.structure, file_.domain);
      if (file_.snapshots.times.empty() && !clock_) return;
      results_.emplace(file_.snapshots, ranks_, collector_.emplace(ranks_), report_);
    });
    const std::string resumes = file_.resume.empty() ? "" : saved_design(file_, ranks_);
    timed([&] {
      engine_.emplace(std::move(problem), file_.domain, file_.options, ranks_, purpose_of(file_, resumes));
    });
    report_.plan = engine_->plan();
    for (const io::InitialFile& initial : file_.initial_files) load(initial);
    if (!file_.resume.empty()) resume();
  }

  void solve() {
    if (file_.options.steady) {
      const CycleWatch watch = progress_.follow("solving for the steady state");
      timed([&] {
        const Status status = engine_->solve_steady();
        check(status);
        // Success may carry a note. One that casts doubt goes among the warnings.
        const std::vector<std::string> warnings = engine_->warnings();
        if (std::find(warnings.begin(), warnings.end(), status.message()) == warnings.end())
          report_.message = status.message();
      });
    }
    if (file_.options.time.period > 0) {
      const CycleWatch watch = progress_.follow("solving for the periodic state");
      timed([&] { check(engine_->step(engine_->time())); });
    }

    open_history();
    if (!report_.resumed_at) add_to_history();
    write_due_snapshots();
    while (!file_.options.steady && engine_->time() < file_.end) {
      const double from = engine_->time();
      take_step();
      while (engine_->has_steps_in_hand() && engine_->time() < file_.end) take_step();
      if (clock_) consider_checkpoint(from);
    }
    clock_.reset();
  }

  void summarise() { report_.state = run_summary_of(file_, *engine_); }

  // Adds to the summary of a run that succeeded.
  void conclude() {
    if (engine_->estimates_error()) {
      progress_.say("estimating the error");
      timed([&] { add_error_estimates(*engine_, *report_.state); });
    }
    add_flows(file_, *engine_, *report_.state);
  }

 private:
  template <class Work>
  void timed(const Work& work) {
    const Stopwatch stopwatch(report_.seconds);
    const Timed rest("other");
    work();
  }

  static void check(const Status& status) {
    if (!status) throw Error(status);
  }

  void load(const io::InitialFile& initial) {
    try {
      const Strided own = engine_->solution(initial.field);
      together(ranks_, [&] { io::load_initial_file(initial, file_.domain, own); });
      const Status status = engine_->set_solution(initial.field, own);
      if (!status) throw io::Failure(initial.path, status);
    } catch (const io::Failure& failure) {
      throw io::Failure(failure.outcome(), initial.place + ": " + failure.what());
    }
  }

  void resume() {
    restore_checkpoint(file_, *engine_, results_ ? &*results_ : nullptr);
    report_.resumed_at = engine_->time();
    if (!results_) return;
    written_ = results_->resume(engine_->time());
    if (results_->snapshots().skipped > 0)
      on_first_rank(ranks_, [&] { io::require_no_overwriting(file_, results_->snapshots()); });
  }

  void take_step() {
    progress_.show(engine_->time(), engine_->counters());
    timed([&] { check(engine_->step(file_.end)); });
    add_to_history();
    write_due_snapshots();
  }

  void consider_checkpoint(double from) {
    const CheckpointClock::Verdict verdict = clock_->after_step(from, engine_->time());
    if (verdict != CheckpointClock::Verdict::go_on) save();
    if (verdict == CheckpointClock::Verdict::save_and_stop && engine_->time() < file_.end) {
      throw io::Failure(io::Outcome::interrupted,
                        file_.path + ": stopped by a signal at t = " + io::show(engine_->time()) +
                            "; to go on, add --resume " + file_.checkpoint.file);
    }
  }

  void save() {
    on_first_rank(ranks_, [&] {
      if (history_) history_->sync();
    });
    save_checkpoint(file_, *engine_, *results_, *collector_);
    clock_->note_saved();
    report_.checkpoint = {file_.checkpoint.file, engine_->time()};
  }

  void open_history() {
    if (file_.snapshots.history.file.empty()) return;
    on_first_rank(ranks_, [&] { history_.emplace(file_, report_.resumed_at); });
    report_.files.push_back(file_.snapshots.history.file);
  }

  void add_to_history() {
    if (file_.snapshots.history.file.empty()) return;
    row_.clear();
    for (int field = 0; field < file_.structure.fields(); ++field) {
      for (const auto& point : file_.probes) row_.push_back(engine_->probe(field, point));
    }
    on_first_rank(ranks_, [&] { history_->add(engine_->time(), row_); });
  }

  // From the polynomial of the last step, so that output never changes the steps.
  void write_due_snapshots() {
    const std::vector<double>& times = file_.snapshots.times;
    for (; written_ < times.size() && times[written_] <= engine_->time(); ++written_) {
      std::vector<Strided> arrays(file_.structure.fields());
      // Each call interpolates all fields into the same place, so the earlier views stay valid.
      for (int field = 0; field < file_.structure.fields(); ++field) {
        arrays[field] = engine_->solution(field);
        if (times[written_] < engine_->time())
          check(engine_->interpolate(times[written_], field, arrays[field]));
      }
      results_->write(written_, file_.options.steady, [&](int field) { return arrays[field]; });
    }
  }

  const io::ProblemFile& file_;
  const Ranks& ranks_;
  Report& report_;
  Progress progress_;
  std::optional<Engine> engine_;
  std::optional<Collector> collector_;
  std::optional<Results> results_;
  std::optional<CheckpointClock> clock_;
  std::optional<io::ProbeHistory> history_;  ///< on rank 0
  std::vector<double> row_;
  std::size_t written_ = 0;
};

}  // namespace

void plan(const io::ProblemFile& file, int ranks, Report& report) {
  report.plan = plan_of(file, ranks);
  require_fit(*report.plan, file.options);
}

void run(const io::ProblemFile& file, const Ranks& ranks, Report& report) {
  on_first_rank(ranks, [&] {
    file.snapshots.require_writable();
    if (!file.checkpoint.file.empty())
      io::CheckpointWriter::require_writable(file.checkpoint.file, file.checkpoint.place);
  });
  if (!file.resume.empty()) check_checkpoint(file, ranks);
  report.advice = io::advice_on_tables(file.bytecode.data);
  GridRun grid(file, ranks, report);
  try {
    grid.set_up();
  } catch (const Error& error) {
    // Planning loads whole maps.
    const bool can_plan = ranks.count() == 1 || file.bytecode.data.maps.empty();
    if (error.status().code() == Code::out_of_memory && can_plan) report.plan = plan_of(file, ranks.count());
    throw;
  }
  try {
    grid.solve();
  } catch (const Error&) {
    grid.summarise();
    throw;
  } catch (const io::Failure&) {
    grid.summarise();
    throw;
  }
  grid.summarise();
  grid.conclude();
}

}  // namespace kiln::detail::driver
