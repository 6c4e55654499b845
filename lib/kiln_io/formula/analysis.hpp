#pragma once
// What the solver can learn from formulas without evaluating them.

#include "kiln_io/formula/equation.hpp"

namespace kiln::detail::formula {

/// Drops the terms that equal their defaults, moves a costly part of each source that uses no field into
/// Term::forcing, and finds each Term::material.
void normalise(Model& model);

/// Of a normalised model. Adds derivatives to its graph.
Structure analyse(Model& model);

/// Whether two expressions are the same but for the order of their factors, and rounding.
bool same_product(const Graph& graph, Id a, Id b);

}  // namespace kiln::detail::formula
