#pragma once

#include <memory>

#include "kiln/elements/detail/form.hpp"
#include "kiln_io/formula/bytecode.hpp"

namespace kiln::detail::formula {

/// A problem on elements, in formulas of one field. It has a density, or a diffusion and a source.
struct ElementTerms {
  Id density = absent;
  std::array<Id, 3> diffusion = {absent, absent, absent};  ///< xx, xy, yy
  Id source = absent;
  Id initial = absent;
  std::vector<Id> boundaries;
};

struct ElementProgram {
  int dim = 0;
  elements::Traits traits;
  Bytecode bytecode;
};

/// Throws FormulaError.
ElementProgram compile(Graph graph, const ElementTerms& terms, int dim);

/// Before Kokkos runs, the form serves only for a plan.
std::unique_ptr<elements::Form> make_form(const ElementProgram& program);

}  // namespace kiln::detail::formula
