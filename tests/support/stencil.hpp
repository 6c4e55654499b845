#pragma once

#include "kiln/problem/physics.hpp"

namespace kiln::test {

/// A matrix for LinearSolver: each node is tied to its neighbours by springs of varying stiffness.
/// Its rows sum to `shift`.
template <int Dim>
struct Springs {
  int nodes[3] = {1, 1, 1};
  bool periodic[3] = {};
  double corner = 0;  ///< the stiffness of diagonal springs
  double shift = 0;

  KOKKOS_FUNCTION double operator()(Vector<int, Dim> node, Vector<int, Dim> offset) const {
    if (length(offset) > 0) return -stiffness(node, offset);
    double centre = shift;
    for (int point = 0; point < points; ++point) centre += stiffness(node, offset_of(point));
    return centre;
  }

  static constexpr int points = Dim == 1 ? 3 : (Dim == 2 ? 9 : 27);
  KOKKOS_FUNCTION static Vector<int, Dim> offset_of(int point) {
    Vector<int, Dim> offset{};
    for (int axis = 0; axis < Dim; ++axis, point /= 3) offset[axis] = point % 3 - 1;
    return offset;
  }

 private:
  KOKKOS_FUNCTION static int length(Vector<int, Dim> offset) {
    int steps = 0;
    for (int axis = 0; axis < Dim; ++axis) steps += offset[axis] * offset[axis];
    return steps;
  }
  KOKKOS_FUNCTION double stiffness(Vector<int, Dim> node, Vector<int, Dim> offset) const {
    double value = length(offset) == 0 ? 0 : (length(offset) == 1 ? 1 : corner);
    for (int axis = 0; axis < Dim; ++axis) {
      const int other = node[axis] + offset[axis];
      if (!periodic[axis] && (other < 0 || other >= nodes[axis])) return 0;
      value *= 1 + 0.1 * (axis + 1) * sin(pi * (node[axis] + other) / nodes[axis]);
    }
    return value;
  }
};

}  // namespace kiln::test
