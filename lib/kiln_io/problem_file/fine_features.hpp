#pragma once

#include "kiln_io/formula/equation.hpp"
#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::detail::io {

/// Reads from the formulas what may lie between two nodes or two steps. The solver is told of what it can
/// follow, and the file's warnings get the rest. Throws FormulaError.
void add_fine_features(const formula::Model& model, ProblemFile& file);

}  // namespace kiln::detail::io
