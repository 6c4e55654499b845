#pragma once

#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// Solves for whole grid lines at once, by block tridiagonal elimination. On a periodic line the last node
/// is kept as a border and eliminated last.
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
  double* pivots_;  ///< the inverse pivot block at each node
  double* border_;  ///< on periodic lines: how each node responds to the last
};

}  // namespace kiln::detail
