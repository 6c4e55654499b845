#pragma once
// All need a Runtime, and fill the report as they go, so that it holds what is known when they throw.

#include "kiln_io/jobs/job.hpp"
#include "kiln_io/problem_file/problem_file.hpp"
#include "report.hpp"

namespace kiln::detail::driver {

/// For so many ranks, which need not exist.
void plan(const io::ProblemFile& file, int ranks, Report& report);
/// All ranks call it.
void run(const io::ProblemFile& file, const Ranks& ranks, Report& report);

/// A job runs on one rank, and refuses more.
void plan(io::Job& job, int ranks, Report& report);
void run(io::Job& job, const Ranks& ranks, Report& report);

}  // namespace kiln::detail::driver
