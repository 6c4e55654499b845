// Smoothers, direct solves and Krylov methods, on systems of a few unknowns.

#include "kiln/grid/detail/vectors.hpp"
#include "kiln/linear/detail/dense.hpp"
#include "kiln/linear/detail/krylov.hpp"
#include "kiln/linear/detail/smoothers/lines.hpp"
#include "kiln/linear/detail/smoothers/point_smoother.hpp"
#include "support/catch.hpp"
#include "unit/nodes.hpp"

namespace kiln::test::linear_solver_tests {

using namespace kiln::detail;

// Of values near 1, after a few dozen operations.
constexpr double rounding = 32 * epsilon;

// One field on a grid. As a preconditioner it is the identity.
template <class Real>
struct TinySystem final : Preconditioner {
  Executor executor;
  Arena arena{1 << 14, {}};
  System<Real> system;

  // `stencil` has the entry of each slot, the same at all nodes. What reaches across a wall meets a zero.
  TinySystem(const Layout& grid, const Values& stencil, const Values& b, FixedWalls fixed = {},
             bool symmetric = false)
      : system(grid, {1, (1U << grid.dim) - 1, false, false, symmetric}, fixed, 0, true, arena) {
    for (int slot = 0; slot < system.shape.points; ++slot) {
      set_nodes(system.shape.stored, system.matrix.from(system.shape.plane(0, 0, slot)),
                Values(b.size(), stencil.at(slot)));
    }
    set_nodes(system.layout, system.b, b);
  }

  Values x() const { return get_nodes(system.layout, system.x); }
  void apply() override { Vectors<Real>{executor, system.layout, 1}.combine(system.x, 1, system.b); }
};

Layout line_of(int nodes, bool periodic = false) { return {1, {nodes, 1, 1}, {periodic, false, false}}; }

// x after one sweep from zero, with all walls fixed. In single precision slot 0 holds the sum of a row.
Values swept(const Layout& grid, const Values& stencil, double b, float omega, PointSmoother::Order order,
             bool symmetric) {
  FixedWalls fixed;
  fixed.sides[0] = static_cast<unsigned char>((1U << (2 * grid.dim)) - 1);
  TinySystem<float> tiny(grid, stencil, Values(grid.box().size(), b), fixed, symmetric);
  PointSmoother smoother(tiny.system, 1, omega, tiny.arena);
  Pass pass;
  smoother.add_sweeps(tiny.executor, pass, order);
  for (int n = 0; n < pass.count; ++n) tiny.executor.run(pass.tasks[n]);
  return tiny.x();
}

TEST_CASE("A red-black sweep relaxes the even nodes and then the odd", "[smoothers]") {
  using Order = PointSmoother::Order;
  const bool symmetric = GENERATE(false, true);
  // 2 x_i - x_(i-1) - x_(i+1) = 2. Node 2 gets 2 / 2, and then its neighbours (2 + 1) / 2.
  CHECK(swept(line_of(5), {0, -1, -1}, 2, 1, Order::forwards, symmetric) == Values{0, 1.5, 1, 1.5, 0});
  // The odd nodes get 2 / 2, and then node 2 gets (2 + 1 + 1) / 2.
  CHECK(swept(line_of(5), {0, -1, -1}, 2, 1, Order::backwards, symmetric) == Values{0, 1, 2, 1, 0});
  // Over-relaxed: 1.5 * 2 / 2, and then 1.5 (2 + 1.5) / 2.
  CHECK(swept(line_of(5), {0, -1, -1}, 2, 1.5, Order::forwards, symmetric) ==
        Values{0, 2.625, 1.5, 2.625, 0});
  // On 3 x 2 unknowns, with couplings -1 along x and -2 along y, and a row sum of 2: the centre entry is 8.
  // Red nodes get 8 / 8. Then node (2, 1) gets (8 + 1 + 1 + 2) / 8, and nodes (1, 2) and (3, 2) get
  // (8 + 1 + 2) / 8.
  const Layout plane(2, {5, 4, 1}, {false, false, false});
  CHECK(swept(plane, {2, -1, -1, -2, -2}, 8, 1, Order::forwards, symmetric) ==
        Values{0, 0, 0, 0, 0, 0, 1, 1.5, 1, 0, 0, 1.375, 1, 1.375, 0, 0, 0, 0, 0, 0});
}

TEST_CASE("A red-black sweep tells a node's lower neighbour from its upper", "[smoothers]") {
  // 4 x_i - 3 x_(i-1) - x_(i+1) = 4. Node 2 gets 1; node 1 then gets (4 + 1) / 4, and node 3 gets (4 + 3)
  // / 4.
  CHECK(swept(line_of(5), {0, -3, -1}, 4, 1, PointSmoother::Order::forwards, false) ==
        Values{0, 1.25, 1, 1.75, 0});
}

Values solved_along(int direction, const Layout& grid, const Values& stencil, const Values& b) {
  TinySystem<double> tiny(grid, stencil, b);
  const LineSolver lines(tiny.system, direction, tiny.arena);
  lines.factor(tiny.executor);
  lines.solve(tiny.executor, tiny.system.b, grid.box());
  return get_nodes(grid, tiny.system.b);
}

TEST_CASE("A line solve inverts the part of the matrix within the lines", "[smoothers]") {
  // Each b is 4 x_i - 2 x_(i-1) - x_(i+1). For x = (1, 2, 3) that is (4 - 2, 8 - 2 - 3, 12 - 4).
  CHECK(distance(solved_along(0, line_of(3), {4, -2, -1}, {2, 3, 8}), {1, 2, 3}) < rounding);
  // On a ring the ends are neighbours: (4 - 6 - 2, 8 - 2 - 3, 12 - 4 - 1).
  CHECK(distance(solved_along(0, line_of(3, true), {4, -2, -1}, {-4, 3, 7}), {1, 2, 3}) < rounding);
  // Two columns, the second minus the first. The couplings of -9 between them do not count.
  const Layout plane(2, {2, 3, 1}, {false, false, false});
  CHECK(distance(solved_along(1, plane, {4, -9, -9, -2, -1}, {2, -2, 3, -3, 8, -8}), {1, -1, 2, -2, 3, -3}) <
        rounding);
}

TEST_CASE("The dense solver takes the last unknown of a singular system as zero", "[smoothers]") {
  // The Laplacian on a ring: x = (2, 1, 0) + c gives (4 - 0 - 1, 2 - 2 - 0, 0 - 1 - 2).
  TinySystem<double> tiny(line_of(3, true), {2, -1, -1}, {3, 0, -3});
  const DenseSolver<double> dense(tiny.system, tiny.arena);
  dense.factor(tiny.executor);
  dense.solve(tiny.executor);
  CHECK(distance(tiny.x(), {2, 1, 0}) < rounding);
}

struct Iterate {
  Values x;
  LinearOutcome outcome;
};

// On three nodes, with |b| = 4. A depth of 0 asks for conjugate gradients.
Iterate iterated(int iterations, int depth, const Values& stencil, const Values& b) {
  TinySystem<double> tiny(line_of(3), stencil, b);
  LinearStopCriteria criteria;
  criteria.rhs_norm = 4;
  criteria.most_cycles = iterations + 1;
  const LinearOutcome outcome =
      make_krylov(tiny.system, depth, depth == 0, tiny.executor, tiny.arena)->solve(tiny, criteria);
  return {tiny.x(), outcome};
}

TEST_CASE("Conjugate gradients take the textbook's steps", "[krylov]") {
  const auto after = [](int iterations) { return iterated(iterations, 0, {2, -1, -1}, {0, 0, 4}); };
  // p = b, q = (0, -4, 8) and alpha = 16 / 32, which leaves r = (0, 2, 0).
  CHECK(after(1).x == Values{0, 0, 2});
  CHECK(after(1).outcome.defect == 0.5);
  // p = r + b / 4 = (0, 2, 1), q = (-2, 3, 0) and alpha = 4 / 6 give x = (0, 4/3, 8/3) and r = (4/3, 0, 0).
  // The error has more than halved, so its estimate r is added.
  CHECK(distance(after(2).x, {4.0 / 3, 4.0 / 3, 8.0 / 3}) < rounding);
  CHECK_THAT(after(2).outcome.reduction, WithinAbs(1.0 / 3, rounding));
  // Three directions span the space.
  CHECK(distance(after(3).x, {1, 2, 3}) < rounding);
  CHECK(after(3).outcome.at_rounding);
}

TEST_CASE("GCR minimises the error over the directions that it keeps", "[krylov]") {
  const auto after = [](int iterations, int depth) {
    return iterated(iterations, depth, {2, -1, 0}, {4, 0, 0});
  };
  // v = A b = (8, -4, 0) and alpha = 32 / 80 give x = (1.6, 0, 0) and e = (0.8, 1.6, 0). That is under half
  // of b, so it is added; the defect is then (-0.8, -0.8, 1.6).
  const Iterate first = after(1, 3);
  CHECK(distance(first.x, {2.4, 1.6, 0}) < rounding);
  CHECK_THAT(first.outcome.reduction, WithinAbs(sqrt(3.2) / 4, rounding));
  CHECK_THAT(first.outcome.defect, WithinAbs(sqrt(3.84) / 4, rounding));
  // A e = (1.6, 2.4, -1.6). Kept alone, it takes 5.12^2 / 10.88 from e . e = 3.2. Made orthogonal to the
  // first v, it loses 3.2^2 / 80 of its square, and so takes more.
  CHECK_THAT(after(2, 1).outcome.reduction, WithinAbs(sqrt(3.2 - 5.12 * 5.12 / 10.88) / 4, rounding));
  CHECK_THAT(after(2, 2).outcome.reduction, WithinAbs(sqrt(3.2 - 5.12 * 5.12 / 10.752) / 4, rounding));
  // Three directions span the space.
  CHECK(distance(after(3, 3).x, {2, 1, 0.5}) < rounding);
}

}  // namespace kiln::test::linear_solver_tests
