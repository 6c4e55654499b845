#pragma once

#include "kiln/elements/detail/triangulation.hpp"

namespace kiln::detail::elements {

/// How many entries L has in A = L D L^T, for the matrix of a mesh ordered by nested dissection. They are
/// listed only in the arena, as a copy on the host would take half as much again.
struct Elimination {
  explicit Elimination(const Triangulation& mesh);

  std::vector<int> rank;  ///< by node: when it is eliminated. All below is numbered so.
  std::vector<int> node;  ///< the inverse
  /// As Lists::start, for the entries left of the diagonal and for those below it.
  std::vector<int> row_start, column_start;
};

}  // namespace kiln::detail::elements
