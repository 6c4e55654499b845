#pragma once
// A field's `initial = { file = ... }`. Everything here throws Failure.

#include "kiln/grid/detail/vectors.hpp"
#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::detail::io {

/// If the field's table names such a file, checks it and adds it to `file`. Returns the rest of the table.
Entry take_initial_file(Entry field, std::size_t number, ProblemFile& file);

/// Reads this rank's part straight into `solution`, which is Engine::solution of the field. It involves no
/// other rank; Engine::set_solution must follow, with the same view.
void load_initial_file(const InitialFile& initial, const Domain& domain, const Strided& solution);

}  // namespace kiln::detail::io
