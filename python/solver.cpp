#include "solver.hpp"

#include "kiln/core/detail/cycle_watch.hpp"
#include "kiln_io/readers/text.hpp"
#include "kiln_io/run/request.hpp"
#include "kiln_io/run/stopwatch.hpp"
#include "kiln_io/run/summary.hpp"

namespace kiln::detail::python {

void end_if_interrupted() {
  if (is_interrupted) throw io::Failure(io::Outcome::interrupted, "kiln: interrupted");
}

std::string Source::read() const { return text.empty() ? io::read_text(path) : text; }

std::vector<std::vector<double>> nodes_of(const Domain& grid) {
  std::vector<std::vector<double>> nodes(grid.dim());
  for (int axis = 0; axis < grid.dim(); ++axis) {
    for (int node = 0; node < grid.nodes(axis); ++node) nodes[axis].push_back(grid.node_position(axis, node));
  }
  return nodes;
}

Solver::Solver(const Source& source) {
  io::Report report;
  attempt(report, [&] {
    const io::Entry document = io::parse_document(source.read(), source.path, source.settings);
    if (const io::Entry* entry = io::job_section(document))
      entry->fail("a Solver takes fields on a grid only; use kiln.run");
    if (const io::Entry* entry = document.find("checkpoint"))
      entry->fail("a Solver writes no checkpoints; use kiln.run");
    io::start_kokkos();
    try {
      io::read_for_embedding(document, {}, [&](std::unique_ptr<io::ProblemFile> file) {
        embedded_ = std::make_unique<io::Embedded>(std::move(file), Ranks());
      });
    } catch (const Error& error) {
      throw io::Failure(source.path, error.status());
    }
  });
  if (report.outcome != io::Outcome::ok) throw Failed(report);
}

void Solver::describe(io::Report& report) {
  report.plan = embedded_->engine().plan();
  report.seconds = seconds_;
  report.state = run_summary_of(file(), embedded_->simulation(), log_);
}

void Solver::call(const std::function<Status()>& work) {
  io::Report report;
  attempt(report, [&] {
    if (is_broken_) io::refuse(file().path, "this Solver was interrupted within a solve; make a new one");
    const Status status = work();
    if (status) return;
    report.cause = status.cause();
    report.advice = io::advice_on_tables(file().bytecode.data);
    if (status.code() == Code::not_converged) describe(report);
    throw io::Failure(file().path, status);
  });
  if (report.outcome != io::Outcome::ok) throw Failed(report);
}

Solver::Warnings Solver::timed(const std::function<Status()>& work) {
  call([&] {
    const io::Stopwatch stopwatch(seconds_);
    const Status status = work();
    if (status.code() != Code::bad_input) last_ = status;
    return status;
  });
  return embedded_->engine().warnings();
}

Status Solver::take_step(double limit) {
  end_if_interrupted();
  const double from = time();
  const Status status = embedded_->simulation().step(limit);
  if (time() > from) log_.add(time(), embedded_->simulation().events().fired());
  return status;
}

Solver::Warnings Solver::solve() {
  if (!file().options.steady) return advance(file().end);
  return timed([&] {
    const CycleWatch watch([&](const Counters&) {
      is_broken_ = is_interrupted;
      if (is_broken_) end_if_interrupted();
    });
    // What a failed solve leaves is no place to start from.
    if (!last_) embedded_->simulation().reset();
    return embedded_->solve();
  });
}

Solver::Warnings Solver::advance(double t) {
  return timed([&] { return embedded_->simulation().advance_to(t, [&] { return take_step(t); }); });
}

Solver::Warnings Solver::step(std::optional<double> limit) {
  return timed([&] { return take_step(limit.value_or(file().end)); });
}

void Solver::reset() {
  call([&] {
    embedded_->simulation().reset();
    log_ = {};
    seconds_ = 0;
    return last_ = Status();
  });
}

void Solver::set_parameter(const std::string& name, double value) {
  call([&] { return embedded_->simulation().set_parameter(name.c_str(), value); });
}

std::vector<double> Solver::get(const std::string& name) {
  const auto [x, y, z] = embedded_->engine().solution(0).extent;
  std::vector<double> values(x * y * z);
  call([&] { return embedded_->get(name.c_str(), values.data(), values.size()); });
  return values;
}

void Solver::set(const std::string& name, const double* values, std::size_t size) {
  call([&] { return embedded_->set(name.c_str(), values, size); });
  last_ = {};
}

std::vector<std::pair<std::string, double>> Solver::quantities() {
  std::vector<std::pair<std::string, double>> named;
  call([&] {
    for (const double value : embedded_->simulation().quantities(embedded_->engine().now()))
      named.emplace_back(file().logic.quantities[named.size()].name, value);
    return Status();
  });
  return named;
}

double Solver::probe(const std::string& name, const std::vector<double>& point) {
  double value = 0;
  call([&] {
    if (static_cast<int>(point.size()) == file().domain.dim())
      return embedded_->probe(name.c_str(), point.data(), value);
    return Status(Code::bad_input, "a point of a %dD grid has as many coordinates, not %zu",
                  file().domain.dim(), point.size());
  });
  return value;
}

double Solver::inflow(const std::string& name, const std::string& wall) {
  double value = 0;
  call([&] { return embedded_->inflow(name.c_str(), wall.c_str(), value); });
  return value;
}

std::string Solver::summary() {
  io::Report report;
  call([&] {
    describe(report);
    if (last_) add_flows(file(), embedded_->engine(), *report.state);
    return Status();
  });
  report.outcome = io::outcome_of(last_.code());
  report.cause = last_.cause();
  report.message = last_.message();
  return to_json(report);
}

}  // namespace kiln::detail::python
