#pragma once

#include <vector>

#include "kiln_io/formula/equation.hpp"

namespace kiln::detail::formula {

/// By field, in increasing order: the nonzero values at which a source or a wall flux divides by zero, as
/// u/(K + u) does at -K. A true solution cannot cross them, but a Newton step can. Only factors that are
/// affine in one field, with constant coefficients, count; and none that `if`, min, max or a comparison
/// guards.
std::vector<std::vector<double>> find_poles(Model& model);

/// Likewise: the values at which the base of a root or of a fractional power is zero, in any term.
std::vector<std::vector<double>> find_edges(Model& model);

}  // namespace kiln::detail::formula
