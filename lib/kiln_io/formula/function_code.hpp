#pragma once
// Formulas as functions of the solution, for quantities and records.

#include <memory>

#include "kiln/quantities/detail/function.hpp"
#include "kiln_io/formula/bytecode.hpp"

namespace kiln::detail::formula {

/// Its formulas see the inputs as if they were the fields, in this order.
struct FunctionCode {
  FunctionUse use;
  std::vector<Input> inputs;
  int first_part = 0;  ///< in Model::functions
};

/// Turns what the roots read of the solution into inputs, which it returns. Of the scalars, that is the
/// `signals`. Throws FormulaError if there are too many.
std::vector<Input> take_inputs(Graph& graph, std::vector<Id>& roots, const std::vector<int>& signals = {});

/// `where` may be absent.
FunctionCode add_function(Model& model, Id value, Id where);
/// The same for a record, whose quantities are signals.
FunctionCode add_followed_function(Model& model, Id value, const std::vector<int>& signals);
/// Functions whose integrals add up to that of one. Each is smooth within its region. Empty if the one is so
/// itself, or would need too many.
std::vector<FunctionCode> add_integrand(Model& model, Id value, Id where);

/// The kernels, for an operator that was made from this bytecode. Both must outlive them.
std::shared_ptr<const FollowedFunction> make_function(const Operator& made, const Bytecode& bytecode,
                                                      const FunctionCode& code);

}  // namespace kiln::detail::formula
