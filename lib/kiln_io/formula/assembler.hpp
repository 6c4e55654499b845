#pragma once

#include <vector>

#include "kiln_io/formula/bytecode.hpp"

namespace kiln::detail::formula {

/// The nodes of one program, in the order in which to compute them.
struct Schedule {
  std::vector<Id> steps;
  Id value;
  Id slope;
};

/// Appends its instructions, which use at most so many registers: eight or more. If those run out, the result
/// that is needed last gives way (Belady's rule), and is computed again. Throws FormulaError if that makes
/// the code too long.
void assemble(const Graph& graph, const Schedule& schedule, Bytecode& bytecode,
              int registers = max_registers);

}  // namespace kiln::detail::formula
