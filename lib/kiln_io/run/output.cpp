#include "kiln_io/run/output.hpp"

#include <algorithm>

#include "kiln_io/parallel/together.hpp"

namespace kiln::detail::io {

Output::Output(const ProblemFile& file, Simulation& simulation, Results* results, Report& report)
    : file_(file),
      simulation_(simulation),
      ranks_(simulation.engine().ranks()),
      results_(results),
      report_(report),
      has_history_(!file.snapshots.history.file.empty() || !file.snapshots.plot.file.empty()) {
  if (const std::optional<double> t = report.resumed_at) {
    const std::vector<double>& times = file.snapshots.history_times;
    rows_ = std::upper_bound(times.begin(), times.end(), *t) - times.begin();
    last_row_ = *t;
    if (file.snapshots.numbered) last_snapshot_ = *t;
    if (results != nullptr) snapshots_ = results->resume(*t);
    if (results != nullptr && results->snapshots().skipped > 0)
      on_first_rank(ranks_, [&] { require_no_overwriting(file, results->snapshots()); });
  }
  if (has_history_) on_first_rank(ranks_, [&] { history_.emplace(file, report.resumed_at); });
  if (!file.snapshots.history.file.empty()) report.files.push_back(file.snapshots.history.file);
}

// Rates of change are known only from the first step on.
void Output::write_start() {
  owes_start_ = file_.logic.uses_rates && !file_.options.steady && !report_.resumed_at;
  if (!owes_start_) write_until(simulation_.engine().time());
}

void Output::write_step() {
  if (std::exchange(owes_start_, false)) write_until(file_.options.time.start);
  write_until(simulation_.engine().time());
}

// In the order of time, since records do not go back.
void Output::write_until(double t) {
  const Snapshots& wanted = file_.snapshots;
  const auto next_of = [](const std::vector<double>& times, std::size_t written) {
    return written < times.size() ? times[written] : infinity;
  };
  for (;;) {
    const double snapshot = next_of(wanted.times, snapshots_);
    double row = next_of(wanted.history_times, rows_);
    if (has_history_ && wanted.history_times.empty() && last_row_ != t) row = t;
    if (min(snapshot, row) > t) return;
    const StateView state = simulation_.engine().look_at(min(snapshot, row));
    if (snapshot <= row) write_snapshot(state);
    if (row <= snapshot) write_row(state);
  }
}

void Output::write_stop() {
  write_step();
  const Snapshots& wanted = file_.snapshots;
  const StateView state = simulation_.engine().now();
  if (wanted.ends_with_run && snapshots_ < wanted.times.size() && last_snapshot_ != state.time()) {
    results_->move_time(snapshots_, state.time());
    write_snapshot(state);
  }
  if (has_history_ && wanted.history_ends_with_run && last_row_ != state.time()) write_row(state);
}

void Output::write_snapshot(const StateView& state) {
  std::vector<Strided> arrays(file_.snapshots.fields.size());
  for (int field = 0; field < static_cast<int>(arrays.size()); ++field) arrays[field] = state.values(field);
  results_->write(snapshots_++, file_.options.steady, [&](int field) { return arrays[field]; });
  last_snapshot_ = state.time();
}

void Output::write_row(const StateView& state) {
  row_.clear();
  for (int field = 0; state.has(field); ++field) {
    for (const auto& point : file_.probes) row_.push_back(state.probe(field, point));
  }
  for (const double value : simulation_.quantities(state)) row_.push_back(value);
  on_first_rank(ranks_, [&] { history_->add(state.time(), row_); });
  last_row_ = state.time();
  ++rows_;
}

void Output::sync() {
  if (has_history_) on_first_rank(ranks_, [&] { history_->sync(); });
}

void Output::finish() {
  if (file_.snapshots.plot.file.empty()) return;
  on_first_rank(ranks_, [&] { history_->draw(); });
  report_.files.push_back(file_.snapshots.plot.file);
}

}  // namespace kiln::detail::io
