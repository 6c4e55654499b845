#include "summary.hpp"

#include <algorithm>

#include "kiln_io/failure.hpp"

#include "kiln/detail/setup/method_table.hpp"
#include "kiln/time/detail/wall_fluxes.hpp"

namespace kiln::detail::driver {

io::RunSummary run_summary_of(const io::ProblemFile& file, Engine& engine) {
  io::RunSummary state{file.options.steady, engine.time(), engine.counters(), {}, {}, file.warnings};
  for (int number = 0; number < file.structure.fields(); ++number) {
    io::RunSummary::Field field{file.structure.names[number], engine.summary(number), {}, {}, {}};
    for (const auto& point : file.probes) field.probes.push_back(engine.probe(number, point));
    if (file.structure.forms[number][Term::exact].present) field.max_error = engine.max_error(number);
    if (file.options.window.estimate_errors) {
      const WindowErrors estimate = engine.window_errors(number);
      field.figures = {{"space_error", estimate.space}, {"time_error", estimate.time}};
    }
    if (file.structure.has(Term::body)) field.cut_off_pieces = engine.cut_off_pieces(number);
    state.fields.push_back(std::move(field));
  }
  for (const std::string& warning : engine.warnings()) state.warnings.push_back(warning);
  if (uses_windows(file.options) && state.counters.rejected_steps > 0) {
    state.warnings.emplace_back("some windows did not converge, and were halved or left to Newton's method");
  }
  return state;
}

void add_error_estimates(Engine& engine, io::RunSummary& state) {
  for (int number = 0; number < static_cast<int>(state.fields.size()); ++number) {
    const ErrorEstimate estimate = engine.estimated_error(number);
    io::RunSummary::Field& field = state.fields[number];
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

void add_flows(const io::ProblemFile& file, Engine& engine, io::RunSummary& state) {
  WallFluxes flows;
  for (int number = 0; engine.flows(number, flows); ++number) {
    io::RunSummary::Balance balance{{}, flows.source, flows.storage, flows.imbalance()};
    for (const auto& [name, label] : io::boundaries_of(file, number))
      balance.inflows.emplace_back(name, flows.inflow[label]);
    state.fields[number].balance = std::move(balance);
    // The flows of a field that is level are rounding, and need not balance.
    const Summary& range = state.fields[number].summary;
    const bool level = range.max - range.min <= 1e-6 * std::max(range.max, -range.min);
    // At order 4 they miss it by the error of the grid.
    if (state.steady && file.options.order == 2 && !level &&
        std::abs(flows.imbalance()) > 1e-3 * flows.gross) {
      state.warnings.push_back(
          "the flows of '" + state.fields[number].name + "' miss their balance by " +
          io::show(std::round(1e3 * std::abs(flows.imbalance()) / flows.gross) / 10) +
          "%, so some are wrong: rounding or solver.tolerance is too coarse beside a very large coefficient");
    }
  }
}

}  // namespace kiln::detail::driver
