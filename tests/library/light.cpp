// What the light hierarchy promises a C++ program beyond what the other hierarchies do.

#include "support/solving.hpp"

namespace kiln::test {
namespace {

// Springs between the nodes of a cube, of which some are fixed and some left out, in scattered blocks.
struct Holed {
  int nodes;
  double along_y = 1;  ///< the stiffness there; it is 1 along the other axes

  KOKKOS_FUNCTION static int pattern(Vector<int, 3> node) {
    return (node[0] / 3 * 5 + node[1] / 2 * 3 + node[2] * node[2] / 7) % 23;
  }
  KOKKOS_FUNCTION bool is_fixed(Vector<int, 3> node) const {
    return pattern(node) == 0 && node[0] % 2 == node[1] % 2;
  }
  KOKKOS_FUNCTION bool is_absent(Vector<int, 3> node) const {
    return pattern(node) == 7 || pattern(node) == 8;
  }

  KOKKOS_FUNCTION double spring(Vector<int, 3> node, int axis, int side) const {
    node[axis] += side;
    return node[axis] < 0 || node[axis] >= nodes || is_absent(node) ? 0 : (axis == 1 ? along_y : 1);
  }

  KOKKOS_FUNCTION double operator()(Vector<int, 3> node, Vector<int, 3> offset) const {
    const bool centre = offset[0] == 0 && offset[1] == 0 && offset[2] == 0;
    if (is_absent(node) || is_fixed(node)) return centre && is_fixed(node) ? 1 : 0;
    double sum = 0;
    for (int axis = 0; axis < 3; ++axis) {
      if (offset[axis] != 0) return -spring(node, axis, offset[axis]);
      sum += spring(node, axis, -1) + spring(node, axis, 1);
    }
    return sum;
  }
};

// The fixed nodes are at 1, and so must all be that have an equation. The others keep their guess of 5.
Counters check_holed(const Holed& matrix, Hierarchy hierarchy, double tolerance = LinearOptions{}.tolerance) {
  const Grid<3> grid = cube<3>(matrix.nodes - 1);
  LinearOptions options;
  options.walls.fill(Wall::flux);
  options.tolerance = tolerance;
  options.multigrid.hierarchy = hierarchy;
  Values rhs;
  Values expected;
  for (int number = 0; number < node_count(grid); ++number) {
    const Vector<int, 3> node{
        {number % matrix.nodes, number / matrix.nodes % matrix.nodes, number / matrix.nodes / matrix.nodes}};
    rhs.push_back(matrix.is_fixed(node) ? 1 : 0);
    expected.push_back(matrix.is_absent(node) ? 5 : 1);
  }
  LinearSolver<3> solver(grid, options);
  solver.set_stencil(matrix);
  const auto x = make_view(grid, Values(rhs.size(), 5));
  REQUIRE_OK(solver.solve(make_view(grid, rhs), x));
  CHECK(distance(read(x), expected) < 1e-6);
  return solver.counters();
}

}  // namespace

TEST_CASE("Rows that are fixed or have no equation may lie anywhere") {
  const int nodes = GENERATE(20, 25);
  CHECK(check_holed({nodes}, Hierarchy::light).cycles <= 16);
  const double along_y = GENERATE(1e-4, 1.0, 1e2, 1e4);
  // Single nodes in weakly tied pockets lag behind the norm that the tolerance is for.
  CHECK(check_holed({nodes, along_y}, Hierarchy::automatic, 1e-10).cycles <= 70);
  CHECK(check_holed({nodes, along_y}, Hierarchy::robust, 1e-10).cycles <= 30);
}

TEST_CASE("LinearSolver takes the light hierarchy where the stencil lets it") {
  const auto light = check_holed({20}, Hierarchy::light);
  CHECK(check_holed({20}, Hierarchy::automatic).cycles == light.cycles);
  // The robust hierarchy's planes take thousands of launches.
  CHECK(check_holed({20, 1e4}, Hierarchy::automatic).launches > 5 * light.launches);
}

}  // namespace kiln::test
