#include "kiln_io/run/summary.hpp"

#include <algorithm>

#include "kiln/detail/setup/method_table.hpp"
#include "kiln_io/failure.hpp"

namespace kiln::detail::io {
namespace {

void add_course(const ProblemFile& file, Simulation& simulation, const EventLog& log, RunSummary& state) {
  const Logic& logic = file.logic;
  RunSummary::Course& course = state.course.emplace();
  const std::vector<double>& values = simulation.quantities(simulation.engine().now());
  for (std::size_t n = 0; n < values.size(); ++n) {
    course.quantities.emplace_back(logic.quantities[n].name, values[n]);
    if (!std::isfinite(values[n])) {
      state.warnings.push_back("the quantity '" + logic.quantities[n].name +
                               "' has no finite value at the end, as when its region is empty");
    }
  }
  for (std::size_t n = 0; n < log.times.size(); ++n)
    course.events.emplace_back(log.times[n], logic.events.at(static_cast<std::size_t>(log.numbers[n])).when);
  if (!simulation.events().has_stopped()) return;
  course.stopped_by = logic.events.back().when;
  if (state.time == file.options.time.start)
    state.warnings.emplace_back("time.stop holds at the start, so no step was taken");
}

}  // namespace

RunSummary run_summary_of(const ProblemFile& file, Simulation& simulation, const EventLog& log) {
  Engine& engine = simulation.engine();
  RunSummary state{file.options.steady, engine.time(), engine.counters(), {}, {}, file.warnings};
  add_course(file, simulation, log, state);
  const StateView now = engine.now();
  for (int number = 0; now.has(number); ++number) {
    RunSummary::Field& field = state.fields.emplace_back();
    field.name = file.snapshots.fields[number];
    field.summary = now.summary(number);
    for (const auto& point : file.probes) field.probes.push_back(now.probe(number, point));
    if (number >= now.fields() && !std::isfinite(field.summary.rms))
      state.warnings.push_back("the record '" + field.name +
                               "' is not finite (NaN or infinity) at some nodes");
    if (number >= now.fields()) continue;
    if (file.structure.forms[number][Term::exact].present) field.max_error = engine.max_error(number);
    if (file.options.window.estimate_errors) {
      const WindowErrors estimate = engine.window_errors(number);
      field.figures = {{"space_error", estimate.space}, {"time_error", estimate.time}};
    }
    if (file.structure.has(Term::body)) field.cut_off_pieces = engine.cut_off_pieces(number);
  }
  for (const std::string& warning : engine.warnings()) state.warnings.push_back(warning);
  if (uses_windows(file.options) && state.counters.rejected_steps > 0) {
    state.warnings.emplace_back("some windows did not converge, and were halved or left to Newton's method");
  }
  return state;
}

void add_error_estimates(Engine& engine, RunSummary& state) {
  for (int number = 0; number < engine.structure().fields(); ++number) {
    const ErrorEstimate estimate = engine.estimated_error(number);
    RunSummary::Field& field = state.fields[number];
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

void add_flows(const ProblemFile& file, Engine& engine, RunSummary& state) {
  if (!state.steady && state.time == file.options.time.start) return;
  const StateView now = engine.now();
  for (int number = 0; now.flows(number) != nullptr; ++number) {
    const WallFluxes& flows = *now.flows(number);
    RunSummary::Balance balance{{}, flows.source, flows.storage, flows.imbalance()};
    for (const auto& [name, label] : boundaries_of(file, number))
      balance.inflows.emplace_back(name, flows.inflow[label]);
    state.fields[number].balance = std::move(balance);
    // The flows of a field that is level are rounding, and need not balance.
    const Summary& range = state.fields[number].summary;
    const bool level = range.max - range.min <= 1e-6 * std::max(range.max, -range.min);
    // Without any, the sources may cancel at each node, and leave only rounding too.
    const bool has_flows =
        std::any_of(std::begin(flows.inflow), std::end(flows.inflow), [](double flow) { return flow != 0; });
    // At order 4 they miss it by the error of the grid.
    if (state.steady && file.options.order == 2 && !level && has_flows &&
        std::abs(flows.imbalance()) > 1e-3 * flows.gross) {
      state.warnings.push_back(
          "the flows of '" + state.fields[number].name + "' miss their balance by " +
          show(std::round(1e3 * std::abs(flows.imbalance()) / flows.gross) / 10) +
          "%, so some are wrong: rounding or solver.tolerance is too coarse beside a very large coefficient");
    }
  }
}

}  // namespace kiln::detail::io
