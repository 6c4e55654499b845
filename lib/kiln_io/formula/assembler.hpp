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

/// Appends its instructions, for so many registers: eight or more. If those run out, the result that is
/// needed last gives way (Belady's rule), and is computed again. A program that would grow far too long by
/// that borrows `most_registers` instead. Throws FormulaError if the code is too long even then.
void assemble(const Graph& graph, const Schedule& schedule, Bytecode& bytecode,
              int registers = own_registers);

}  // namespace kiln::detail::formula
