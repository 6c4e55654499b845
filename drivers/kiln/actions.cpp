#include "actions.hpp"

#include "device.hpp"
#include "kiln/detail/budget.hpp"
#include "kiln/formula/operator.hpp"
#include "kiln/io/data_tables.hpp"
#include "kiln/io/npy.hpp"
#include "progress.hpp"
#include "stopwatch.hpp"

namespace kiln::detail::driver {
namespace {

Plan plan_of(const io::ProblemFile& file) {
  return Engine::plan(*formula::discretise(file.bytecode, file.structure), file.domain, file.options);
}

class Run {
 public:
  Run(const io::ProblemFile& file, Report& report)
      : file_(file), report_(report), progress_(file.options.time.start, file.end) {}

  void set_up() {
    progress_.say("setting up");
    std::unique_ptr<Operator> problem = formula::discretise(file_.bytecode, file_.structure);
    timed([&] { engine_.emplace(std::move(problem), file_.domain, file_.options); });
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
      state.fields.push_back(std::move(field));
    }
    report_.state = std::move(state);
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
      io::NpyReader reader(initial.path);
      reader.require_shape(io::shape_of(file_.domain));
      const Status status = upload_field(*engine_, initial.field, reader.values(), reader.strides());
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
        write_field(path, values, file_.domain.dim());
        report_.snapshots.push_back({path, snapshots.fields[field], time});
      }
    }
  }

  const io::ProblemFile& file_;
  Report& report_;
  Progress progress_;
  std::optional<Engine> engine_;
  std::size_t written_ = 0;
};

}  // namespace

void plan(const io::ProblemFile& file, Report& report) {
  report.plan = plan_of(file);
  require_fit(*report.plan, file.options);
}

void run(const io::ProblemFile& file, Report& report) {
  file.snapshots.require_writable();
  report.advice = io::advice_on_tables(file.bytecode.data);
  Run job(file, report);
  try {
    job.set_up();
  } catch (const Error& error) {
    if (error.status().code() == Code::out_of_memory) report.plan = plan_of(file);
    throw;
  }
  try {
    job.solve();
  } catch (const std::exception&) {
    job.summarise();
    throw;
  }
  job.summarise();
}

}  // namespace kiln::detail::driver
