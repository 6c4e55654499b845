#pragma once
// The summary of a problem on a grid. All ranks make these calls.

#include "kiln/detail/engines/engine.hpp"
#include "kiln_io/jobs/run_summary.hpp"
#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::detail::driver {

/// Of the last good state, after a failure too.
io::RunSummary run_summary_of(const io::ProblemFile& file, Engine& engine);

/// These add to the summary of a run that succeeded.
void add_error_estimates(Engine& engine, io::RunSummary& state);
void add_flows(const io::ProblemFile& file, Engine& engine, io::RunSummary& state);

}  // namespace kiln::detail::driver
