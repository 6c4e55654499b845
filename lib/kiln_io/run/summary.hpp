#pragma once

#include "kiln_io/jobs/run_summary.hpp"
#include "kiln_io/run/event_log.hpp"
#include "kiln_io/simulation/simulation.hpp"

namespace kiln::detail::io {

RunSummary run_summary_of(const ProblemFile& file, Simulation& simulation, const EventLog& log);

// These add to the summary of a run that succeeded.
void add_error_estimates(Engine& engine, RunSummary& state);
void add_flows(const ProblemFile& file, Engine& engine, RunSummary& state);

}  // namespace kiln::detail::io
