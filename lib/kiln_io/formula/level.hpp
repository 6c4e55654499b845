#pragma once

#include "kiln_io/formula/graph.hpp"

namespace kiln::detail::formula {

/// A function that is positive where a condition holds, and negative elsewhere: b - a for a < b, the least
/// of those for `and`, and the greatest for `or`. It is `absent` if the condition is not made of those.
Id level_of(Graph& graph, Id condition);

}  // namespace kiln::detail::formula
