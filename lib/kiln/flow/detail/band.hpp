#pragma once

#include "kiln/flow/detail/system.hpp"

namespace kiln::detail::flow {

/// A matrix with a row for each field at each node, numbered across the short axis first. A row couples the
/// nine nodes around its own, and has room for the fill-in of pivoting.
struct Band {
  int node_step[2];  ///< between the rows of neighbouring nodes
  int size;
  int reach;  ///< of the diagonals to each side, before pivoting
  bool pinned;
  double* entries;
  double* row_scales;

  KOKKOS_INLINE_FUNCTION int row(int field, int i, int j) const {
    return field + i * node_step[0] + j * node_step[1];
  }
  KOKKOS_INLINE_FUNCTION double& operator()(int row, int column) const {
    return entries[Index{row} * 3 * reach + column + reach];
  }
  /// A floating field keeps its value at the first node, whose equation follows from the others.
  KOKKOS_INLINE_FUNCTION bool solves(const Unknowns& unknowns, int field, int i, int j) const {
    return unknowns.holds(field, i, j) && !(pinned && row(field, i, j) == field_count - 1);
  }
};

/// Solves with the Jacobian of one step of a System, by LU factors with partial pivoting, which the zero
/// diagonal of a constraint needs.
class BandSolver {
 public:
  BandSolver(System& system, Arena& arena);

  /// At the system's state.
  void factor(int step);
  /// Both arrays are one step long, and may be the same.
  void solve(const double* defect, double* change);

 private:
  System& system_;
  Band band_;
  int* pivots_;
  double* work_;
};

}  // namespace kiln::detail::flow
