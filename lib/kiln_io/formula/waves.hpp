#pragma once

#include "kiln_io/formula/graph.hpp"

namespace kiln::detail::formula {

/// Writes each sine or cosine of f(x) + g(y, z, t) as a sin_of_sum or cos_of_sum of those two parts. A host
/// then keeps sin f and cos f from row to row, and adds the angles. That is accurate to the rounding of 1,
/// not of the result, so an expression that might divide by a wave, or compare one, stays as it is.
Id separate_waves(Graph& graph, Id root);

}  // namespace kiln::detail::formula
