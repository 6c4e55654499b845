// LinearSolver, on systems whose solution is drawn first.

#include <numeric>

#include "support/observer.hpp"
#include "support/solving.hpp"
#include "support/stencil.hpp"

namespace kiln::test {
namespace {

template <int Dim>
struct LinearProblem {
  Grid<Dim> grid;
  LinearOptions options;
  Springs<Dim> springs;
  Values solution, rhs, guess;

  LinearProblem(const Grid<Dim>& on, const LinearOptions& settings, double shift)
      : grid(on), options(settings), solution(Random(3).values(node_count(on))) {
    options.tolerance = 1e-12;
    springs.shift = shift;
    springs.corner = options.corners ? 0.3 : 0;
    for (int axis = 0; axis < Dim; ++axis) {
      springs.nodes[axis] = node_count(grid, axis);
      springs.periodic[axis] = grid.axes[axis].periodic;
    }
    for (int number = 0; number < node_count(grid); ++number) add_row(number);
  }

  void add_row(int number) {
    Vector<int, Dim> node{};
    bool given = false;
    for (int axis = 0, rest = number; axis < Dim; rest /= springs.nodes[axis++]) {
      node[axis] = rest % springs.nodes[axis];
      const bool lower = node[axis] == 0 && options.walls[2 * axis] == Wall::value;
      const bool upper = node[axis] == springs.nodes[axis] - 1 && options.walls[2 * axis + 1] == Wall::value;
      given = given || (!springs.periodic[axis] && (lower || upper));
    }
    double sum = 0;
    for (int point = 0; point < springs.points; ++point) {
      const Vector<int, Dim> offset = springs.offset_of(point);
      int other = 0;
      for (int axis = Dim - 1; axis >= 0; --axis) {
        const int count = springs.nodes[axis];
        other = other * count + (node[axis] + offset[axis] + count) % count;
      }
      sum += springs(node, offset) * solution[other];
    }
    rhs.push_back(given ? 1e9 : sum);  // on a value wall it must not matter
    guess.push_back(given ? solution[number] : 0);
  }

  Values solve(LinearSolver<Dim>& solver) const {
    solver.set_stencil(springs);
    const auto x = make_view<Kokkos::LayoutRight>(grid, guess);
    REQUIRE_OK(solver.solve(make_view(grid, rhs), x));
    return read(x);
  }
};

Values without_mean(Values values) {
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / values.size();
  for (double& value : values) value -= mean;
  return values;
}

template <int Dim>
void check_solves(Grid<Dim> grid, const LinearOptions& options, unsigned periodic_axes, double shift) {
  bool singular = shift == 0;
  for (int axis = 0; axis < Dim; ++axis) {
    grid.axes[axis].upper = grid.axes[axis].cells;
    grid.axes[axis].periodic = detail::has_bit(periodic_axes, axis);
    const bool held = options.walls[2 * axis] == Wall::value || options.walls[2 * axis + 1] == Wall::value;
    singular = singular && (grid.axes[axis].periodic || !held);
  }
  CAPTURE(Dim, grid.axes[0].cells, options.multigrid.hierarchy, options.corners, periodic_axes, singular);
  const LinearProblem<Dim> problem(grid, options, shift);
  LinearSolver<Dim> solver(grid, problem.options);
  const Values x = problem.solve(solver);
  if (singular) {
    CHECK(distance(without_mean(x), without_mean(problem.solution)) < 1e-8);
  } else {
    CHECK(distance(x, problem.solution) < 1e-8);
  }
  CHECK(solver.counters().cycles <= 20);
}

}  // namespace

TEST_CASE("LinearSolver solves with every kind of wall") {
  LinearOptions options;
  const int variant = GENERATE(0, 1, 2, 3, 4);
  options.multigrid.hierarchy =
      variant == 0 ? Hierarchy::geometric : (variant < 3 ? Hierarchy::robust : Hierarchy::light);
  options.corners = variant == 2 || variant == 4;
  unsigned periodic_axes = 0;
  double shift = 0;
  SECTION("values") {}
  SECTION("values and fluxes") { options.walls[0] = options.walls[3] = options.walls[4] = Wall::flux; }
  SECTION("periodic in x") { periodic_axes = 1; }
  SECTION("fluxes, and a shift") {
    options.walls.fill(Wall::flux);
    shift = 0.01;
  }
  SECTION("fluxes: singular") { options.walls.fill(Wall::flux); }
  SECTION("periodic: singular") { periodic_axes = 7; }
  check_solves(Grid<1>({50}), options, periodic_axes, shift);
  check_solves(Grid<2>({37, 30}), options, periodic_axes, shift);
  check_solves(Grid<2>({2, 41}), options, periodic_axes, shift);
  check_solves(Grid<3>({9, 12, 11}), options, periodic_axes, shift);
}

TEST_CASE("LinearSolver takes a new stencil, in the memory that it planned") {
  const Grid<2> grid({20, 20});
  const LinearProblem<2> first(grid, {}, 0);
  const LinearProblem<2> second(grid, {}, 5);
  const Observer observer;
  LinearSolver<2> solver(grid, first.options);
  CHECK(observer.events().allocations == 1);
  CHECK(observer.events().allocated_bytes == LinearSolver<2>::plan(grid, first.options).memory.bytes);
  CHECK(solver.plan().unknowns == 19 * 19);
  CHECK(distance(first.solve(solver), first.solution) < 1e-9);
  CHECK(distance(second.solve(solver), second.solution) < 1e-9);
}

TEST_CASE("LinearSolver changes x only on success") {
  const Grid<2> grid({16, 16});
  LinearOptions options;
  options.walls.fill(Wall::flux);
  options.multigrid.hierarchy = GENERATE(Hierarchy::geometric, Hierarchy::light, Hierarchy::robust);
  LinearProblem<2> problem(grid, options, 0);
  LinearSolver<2> solver(grid, options);
  const auto x = make_view(grid, problem.solution);
  const auto ones = make_view(grid, Values(node_count(grid), 1));

  CHECK(solver.solve(ones, x).code() == Code::bad_input);  // no stencil yet
  solver.set_stencil(problem.springs);
  CHECK(solver.solve(make_view(cube<2>(3), Values(16)), x).code() == Code::bad_input);
  CHECK(solver.solve(ones, x).code() == Code::not_converged);  // singular, and b is out of its range
  problem.springs.shift = NAN;
  solver.set_stencil(problem.springs);
  CHECK(solver.solve(ones, x).cause() == Cause::not_finite);
  CHECK(distance(read(x), problem.solution) == 0);

  const LinearProblem<2> regular(grid, options, 1);
  CHECK(distance(regular.solve(solver), regular.solution) < 1e-6);
}

TEST_CASE("The geometric hierarchy refuses corners") {
  LinearOptions options;
  options.corners = true;
  options.multigrid.hierarchy = Hierarchy::geometric;
  CHECK(refusal([&] { const LinearSolver<2> solver(cube<2>(8), options); }).code() == Code::bad_input);
}

}  // namespace kiln::test
