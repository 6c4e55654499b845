#pragma once

#include "kiln/elements/detail/triangulation.hpp"

namespace kiln::detail::elements {

/// Where the entries of L lie in A = L D L^T, for the matrix of a mesh ordered by nested dissection.
struct Elimination {
  explicit Elimination(const Triangulation& mesh);

  std::vector<int> rank;  ///< by node: when it is eliminated. All below is numbered so.
  std::vector<int> node;  ///< the inverse
  Lists rows;             ///< left of the diagonal, increasing
  Lists columns;          ///< below it, increasing
};

}  // namespace kiln::detail::elements
