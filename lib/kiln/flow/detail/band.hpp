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
  FieldsView entries, row_scales;

  KOKKOS_INLINE_FUNCTION int row(int field, int i, int j) const {
    return field + i * node_step[0] + j * node_step[1];
  }
  /// So many entries of a row, from a column on.
  KOKKOS_INLINE_FUNCTION double* run(int row, int column, int count) const {
    return entries.row(Index{row} * 3 * reach + column + reach, count);
  }
  KOKKOS_INLINE_FUNCTION double& operator()(int row, int column) const { return *run(row, column, 1); }
  /// A floating field keeps its value at the first node, whose equation follows from the others.
  KOKKOS_INLINE_FUNCTION bool solves(const Placement& unknown, int field, int i, int j) const {
    return holds(unknown[field], i, j) && !(pinned && row(field, i, j) == field_count - 1);
  }
};

/// Solves with the Jacobian of one step of a System, by LU factors with partial pivoting, which the zero
/// diagonal of a constraint needs.
class BandSolver {
 public:
  BandSolver(System& system, Arena& arena);

  /// At the system's state.
  void factor(int step);
  /// Replaces the defect of one step by the change that removes it.
  void solve(const FieldsView& defect);

 private:
  System& system_;
  Band band_;
  ArrayView<int> pivots_;
  FieldsView work_;
};

}  // namespace kiln::detail::flow
