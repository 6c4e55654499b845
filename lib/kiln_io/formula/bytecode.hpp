#pragma once

#include <vector>

#include "kiln/problem/detail/sites.hpp"
#include "kiln_io/formula/equation.hpp"

namespace kiln::detail::formula {

using Register = unsigned char;

/// Holds the constant of the instruction being run.
constexpr Register immediate = 0;
/// On a host these two are the caller's arrays, so that results need no copy.
constexpr Register value_register = 1;
constexpr Register slope_register = 2;
constexpr Register first_temporary = 3;
constexpr int most_registers = 128;
/// Those that a thread keeps on its stack.
constexpr int own_registers = KILN_GPU ? 22 : most_registers;

/// target = op(a, b, c). For a coordinate, a variable or a map, `a` is its number; a table's or a scalar's is
/// the constant. Op::finish ends a program, whose value is in `a` and whose slope is in `b`.
struct Instruction {
  Op op = Op::finish;
  Register target = immediate;
  Register a = immediate;
  Register b = immediate;
  Register c = immediate;
  double constant = 0;
  bool repeats = false;  ///< its operands vary along one axis at most, and with no field
  short pair = -1;       ///< its `pair_number` with the next instruction, if only that needs its result
  const double* data = nullptr;  ///< of a table, a map or a scalar, once linked
};

/// The programs of a model.
struct Bytecode {
  std::vector<Instruction> code;
  /// Entry `query_number` says where in the directory a row begins. The row says where in `code` the
  /// programs begin: that for the value alone, then those for the value and its slope by each variable.
  std::vector<int> directory;
  int fields = 0;
  int registers = first_temporary;  ///< the most that one program uses
  bool borrows = false;             ///< some program begins with Op::borrow
  Data data;                        ///< that the programs use
  std::vector<int> functions;       ///< where those of Model::functions begin
  std::vector<double> scalars;      ///< at the start
};

/// The terms of the regions follow those of all the fields.
KOKKOS_INLINE_FUNCTION constexpr int query_number(int fields, int field, Term term, int component) {
  if (term == Term::where || term == Term::amount)
    return fields * term_count * max_components + 2 * component + (term == Term::amount ? 1 : 0);
  return (field * term_count + static_cast<int>(term)) * max_components + component;
}

/// An absent component evaluates to zero. Throws FormulaError if the code is too long.
Bytecode compile(Model& model);

struct RegisterPool;

/// The code, for a place where `data` holds what Data::load wrote for this region.
std::vector<Instruction> link(const Bytecode& bytecode, const Region& region, const double* data,
                              const double* scalars, const RegisterPool& pool);

}  // namespace kiln::detail::formula
