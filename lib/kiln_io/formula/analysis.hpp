#pragma once
// What the solver can learn from formulas without evaluating them.

#include "kiln_io/formula/equation.hpp"

namespace kiln::detail::formula {

/// Drops the terms that equal their defaults, moves a costly part of each source that uses no field into
/// Term::forcing, and finds each Term::material and the Products.
void normalise(Model& model);

/// Of a term that is present.
TermUse use_of(const Uses& uses);

/// Of a normalised model. Adds derivatives to its graph.
Structure analyse(Model& model);

/// Whether a node jumps on planes across one axis, which stay where they are.
bool is_plane(const Node& node);

/// Whether two expressions are the same but for the order of their factors, and rounding.
bool same_product(const Graph& graph, Id a, Id b);

/// By field, in increasing order at the start. One that moves with a parameter is NaN while there is none.
using Zeros = std::vector<std::vector<Id>>;

/// The nonzero values at which a source or a wall flux divides by zero, as u/(K + u) does at -K, and those at
/// which any term takes the logarithm of zero. A true solution cannot cross them, but a Newton step can. Only
/// factors that are affine in one field, with steady coefficients, count; and none that `if`, min, max or a
/// comparison guards.
Zeros find_poles(Model& model);

/// Likewise: the values at which the base of a root or of a fractional power is zero, in any term.
Zeros find_edges(Model& model);

}  // namespace kiln::detail::formula
