#pragma once
// All need Kokkos running, and fill the report as they go, so that it holds what is known when they throw.

#include "kiln_io/jobs/job.hpp"
#include "kiln_io/problem_file/problem_file.hpp"
#include "kiln_io/run/report.hpp"

namespace kiln::detail::io {

/// If set, it is shown the final state of a run that succeeds, on rank 0.
using FinalState = std::function<void(const Frame&)>;

/// For so many ranks, which need not exist.
void plan(const ProblemFile& file, int ranks, Report& report);
/// All ranks call it.
void run(const ProblemFile& file, const Ranks& ranks, Report& report, const FinalState& take);

/// A job runs on one rank, and refuses more.
void plan(Job& job, int ranks, Report& report);
void run(Job& job, const Ranks& ranks, Report& report, const FinalState& take);

}  // namespace kiln::detail::io
