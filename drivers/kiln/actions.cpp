#include "actions.hpp"

#include "collector.hpp"
#include "device.hpp"
#include "kiln/detail/budget.hpp"
#include "kiln/formula/shared_operator.hpp"
#include "kiln/io/data_tables.hpp"
#include "kiln/io/npy.hpp"
#include "progress.hpp"
#include "stopwatch.hpp"
#include "together.hpp"

namespace kiln::detail::driver {
namespace {

Plan plan_of(const io::ProblemFile& file, int ranks) {
  return Engine::plan(*formula::discretise(file.bytecode, file.structure), file.domain, file.options, ranks);
}

class Run {
 public:
  Run(const io::ProblemFile& file, const Ranks& ranks, Report& report)
      : file_(file),
        ranks_(ranks),
        report_(report),
        progress_(file.options.time.start, file.end, ranks.rank() == 0) {}

  void set_up() {
    progress_.say("setting up");
    std::unique_ptr<Operator> problem;
    together(ranks_, [&] {
      problem = formula::discretise_among(ranks_, file_.bytecode, file_.structure, file_.domain);
      if (!file_.snapshots.times.empty()) collector_.emplace(ranks_);
    });
    timed([&] { engine_.emplace(std::move(problem), file_.domain, file_.options, ranks_); });
    report_.plan = engine_->plan();
    for (const io::InitialFile& initial : file_.initial_files) load(initial);
  }

  void solve() {
    if (file_.options.steady) {
      progress_.say("solving for the steady state");
      timed([&] {
        const Status status = engine_->solve_steady();
        check(status);
        report_.message = status.message();  // success may carry a note
      });
    }
    if (file_.options.time.period > 0) {
      progress_.say("solving for the periodic state");
      timed([&] { check(engine_->step(engine_->time())); });
    }
    write_due_snapshots();
    while (!file_.options.steady && engine_->time() < file_.end) {
      progress_.show(engine_->time(), engine_->counters());
      timed([&] { check(engine_->step(file_.end)); });
      write_due_snapshots();
    }
  }

  void summarise() {
    io::Findings state{file_.options.steady, engine_->time(), engine_->counters(), {}, {}, {}};
    for (int number = 0; number < file_.structure.fields(); ++number) {
      io::Findings::Field field{file_.structure.names[number], engine_->summary(number), {}, {}, {}};
      for (const auto& point : file_.probes) field.probes.push_back(engine_->probe(number, point));
      if (file_.structure.forms[number][Term::exact].present) field.max_error = engine_->max_error(number);
      if (file_.options.window.estimate_errors) {
        const WindowErrors estimate = engine_->window_errors(number);
        field.figures = {{"space_error", estimate.space}, {"time_error", estimate.time}};
      }
      state.fields.push_back(std::move(field));
    }
    if (uses_windows(file_.options) && state.counters.rejected_steps > 0) {
      state.warnings.emplace_back(
          "some windows did not converge, and were halved or left to Newton's method");
    }
    report_.state = std::move(state);
  }

  // Adds to the summary of a run that succeeded.
  void estimate_errors() {
    if (!engine_->estimates_error()) return;
    progress_.say("estimating the error");
    io::Findings& state = *report_.state;
    for (int number = 0; number < file_.structure.fields(); ++number) {
      ErrorEstimate estimate;
      timed([&] { estimate = engine_->estimated_error(number); });
      io::Findings::Field& field = state.fields[number];
      field.figures.emplace_back("estimated_error", estimate.error);
      if (std::isnan(estimate.error)) {
        state.warnings.push_back("the error of '" + field.name +
                                 "' is unknown: the solve on a second grid failed, so this one may be too "
                                 "coarse, or the solution too rough");
      } else if (estimate.rough) {
        state.warnings.push_back(
            "'" + field.name +
            "' is, or was, too rough on this grid for order 4 to be of sure help: its truncation error does "
            "not fall as h^2, and its estimated error is only a guess");
      }
    }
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
      std::vector<double> values;
      together(ranks_, [&] {
        io::NpyReader reader(initial.path);
        reader.require_shape(io::shape_of(file_.domain));
        const auto [x, y, z] = own.extent;
        values.resize(x * y * z);
        if (!values.empty()) reader.read(own.first, own.extent, values.data(), {1, x, x * y});
      });
      const Status status = upload_field(*engine_, initial.field, values);
      if (!status) throw io::Failure(initial.path, status);
    } catch (const io::Failure& failure) {
      throw io::Failure(failure.outcome(), initial.place + ": " + failure.what());
    }
  }

  // From the polynomial of the last step, so that output never changes the steps.
  void write_due_snapshots() {
    const io::Snapshots& snapshots = file_.snapshots;
    for (; written_ < snapshots.times.size() && snapshots.times[written_] <= engine_->time(); ++written_) {
      const double time = snapshots.times[written_];
      for (int field = 0; field < file_.structure.fields(); ++field) {
        Strided values = engine_->solution(field);
        if (time < engine_->time()) check(engine_->interpolate(time, field, values));
        const std::string path = snapshots.path(field, written_);
        collector_->write_npy(path, values, file_.domain.dim());
        report_.snapshots.push_back({path, snapshots.fields[field], time});
      }
    }
  }

  const io::ProblemFile& file_;
  const Ranks& ranks_;
  Report& report_;
  Progress progress_;
  std::optional<Engine> engine_;
  std::optional<Collector> collector_;
  std::size_t written_ = 0;
};

}  // namespace

void plan(const io::ProblemFile& file, int ranks, Report& report) {
  report.plan = plan_of(file, ranks);
  require_fit(*report.plan, file.options);
}

void run(const io::ProblemFile& file, const Ranks& ranks, Report& report) {
  on_first_rank(ranks, [&] { file.snapshots.require_writable(); });
  report.advice = io::advice_on_tables(file.bytecode.data);
  Run job(file, ranks, report);
  try {
    job.set_up();
  } catch (const Error& error) {
    // Planning loads whole maps.
    const bool can_plan = ranks.count() == 1 || file.bytecode.data.maps.empty();
    if (error.status().code() == Code::out_of_memory && can_plan) report.plan = plan_of(file, ranks.count());
    throw;
  }
  try {
    job.solve();
  } catch (const Error&) {
    job.summarise();
    throw;
  } catch (const io::Failure&) {
    job.summarise();
    throw;
  }
  job.summarise();
  job.estimate_errors();
}

}  // namespace kiln::detail::driver
