// The one place where the kernels of the discretisation are instantiated for formulas.

#include "kiln_io/formula/operator.hpp"

#include "kiln/problem/detail/finite_volume/discretisation.hpp"
#include "kiln_io/formula/problem.hpp"

namespace kiln::detail::formula {

std::unique_ptr<Operator> discretise(const Bytecode& bytecode, const Structure& structure,
                                     const Region& region) {
  return make_operator(Problem(bytecode, region), structure);
}

std::shared_ptr<Operator> discretise_for_plan(const Bytecode& bytecode, const Structure& structure) {
  if (Kokkos::is_initialized()) return discretise(bytecode, structure);
  struct OnHost {
    OnHost(const Bytecode& programs, const Structure& known)
        : copy(programs), made(Problem(programs, copy), known) {}
    Problem::HostCopy copy;
    Discretisation<Problem> made;
  };
  const auto both = std::make_shared<OnHost>(bytecode, structure);
  return {both, &both->made};
}

const Problem& own_formulas_of(const Operator& made) {
  return static_cast<const Discretisation<Problem>&>(made).problem();
}

}  // namespace kiln::detail::formula
