// The one place where the kernels of the discretisation are instantiated for formulas.

#include "kiln/formula/operator.hpp"

#include "kiln/formula/problem.hpp"
#include "kiln/problem/detail/discretisation.hpp"

namespace kiln::detail::formula {

std::unique_ptr<Operator> discretise(const Bytecode& bytecode, const Structure& structure,
                                     const Region& region) {
  return make_operator(Problem(bytecode, region), structure);
}

}  // namespace kiln::detail::formula
