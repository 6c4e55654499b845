#pragma once

#include <unordered_map>

#include "kiln_io/formula/graph.hpp"

namespace kiln::detail::formula {

/// The derivative by one variable of `root` and of every node below it.
///
/// At a kink it is one-sided: abs'(0) = 1, and at a tie min and max follow the first operand that depends
/// on a field. Jumps have no slope. A zero factor beats an infinite one.
std::unordered_map<Id, Id> differentiate_all(Graph& graph, Id root, int variable);

inline Id differentiate(Graph& graph, Id root, int variable) {
  return differentiate_all(graph, root, variable).at(root);
}

}  // namespace kiln::detail::formula
