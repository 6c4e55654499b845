#pragma once
// An engine's state to a file and back. All ranks make these calls, and all throw the same io::Failure.

#include "collector.hpp"
#include "kiln/detail/engines/engine.hpp"
#include "kiln_io/problem_file/problem_file.hpp"
#include "results.hpp"

namespace kiln::detail::driver {

void save_checkpoint(const io::ProblemFile& file, Engine& engine, Results& results, Collector& collector);

/// Refuses `file.resume` if it is no checkpoint of this problem. It needs no engine, and so can come first.
void check_checkpoint(const io::ProblemFile& file, const Ranks& ranks);
/// For Purpose::resumes.
std::string saved_design(const io::ProblemFile& file, const Ranks& ranks);
/// `results` is null if the run writes none.
void restore_checkpoint(const io::ProblemFile& file, Engine& engine, Results* results);

}  // namespace kiln::detail::driver
