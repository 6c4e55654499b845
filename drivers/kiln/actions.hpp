#pragma once
// All need a Runtime, and fill the report as they go, so that it holds what is known when they throw.

#include "kiln/io/problem_file.hpp"
#include "kiln/io/study.hpp"
#include "report.hpp"

namespace kiln::detail::driver {

void plan(const io::ProblemFile& file, Report& report);
void run(const io::ProblemFile& file, Report& report);

void plan(io::Study& study, Report& report);
void run(io::Study& study, Report& report);

}  // namespace kiln::detail::driver
