#pragma once

#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// Solves for whole grid lines at once, by block tridiagonal elimination. With the blocks L_i, D_i and U_i of
/// node i's rows,
///
///   factor:    P_i = (D_i - L_i P_(i-1) U_(i-1))^-1,
///   forwards:  v_i = P_i (v_i - L_i v_(i-1)),
///   backwards: v_i -= P_i U_i v_(i+1).
///
/// On a periodic line the last node is a border. The others are solved for as an open line, whose response Z
/// to the border is stored; the border then follows from its Schur complement, and v_i -= Z_i v_last.
class LineSolver {
 public:
  LineSolver(const System<double>& system, int direction, Arena& arena);

  void factor(Executor& executor) const;
  /// values = T^-1 values on the lines through `box`, where T is the part of the matrix within the lines.
  void solve(Executor& executor, const FieldsView& values, const Box& box) const;

 private:
  template <template <int> class Kernel>
  void run(Executor& executor, const FieldsView& values, const Box& box) const;

  System<double> system_;
  int direction_;
  FieldsView pivots_;  ///< the inverse pivot block at each node
  FieldsView border_;  ///< on periodic lines: how each node responds to the last
};

}  // namespace kiln::detail
