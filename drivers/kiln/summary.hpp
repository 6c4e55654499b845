#pragma once

#include "event_log.hpp"
#include "kiln_io/jobs/run_summary.hpp"
#include "kiln_io/simulation/simulation.hpp"

namespace kiln::detail::driver {

io::RunSummary run_summary_of(const io::ProblemFile& file, io::Simulation& simulation, const EventLog& log);

// These add to the summary of a run that succeeded.
void add_error_estimates(Engine& engine, io::RunSummary& state);
void add_flows(const io::ProblemFile& file, Engine& engine, io::RunSummary& state);

}  // namespace kiln::detail::driver
