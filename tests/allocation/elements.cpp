// The solver on elements: it allocates nothing after set-up. Its C++ interface is checked here too, as each
// problem is costly to compile.

#include <kiln/element_solver.hpp>

#include "heap.hpp"
#include "support/catch.hpp"
#include "support/observer.hpp"

namespace kiln::test {
namespace {

// With `growth` 0 the solution is 1 + x: the right wall takes in what its conductivity carries.
struct Rod {
  double growth = 0;

  template <class T>
  KOKKOS_FUNCTION T diffusion(Point<2> /*p*/, T u) const {
    return 1 / u;
  }
  template <class T>
  KOKKOS_FUNCTION T source(Point<2> /*p*/, T u) const {
    return 1 / (u * u) + growth * exp(u);
  }
  template <class T>
  KOKKOS_FUNCTION T boundary(int number, Point<2> p, T u) const {
    return number == 1 ? 2.5 - u : T(1 + p[0]);
  }
  KOKKOS_FUNCTION double initial(Point<2> /*p*/) const { return 1; }
};

// Its minimum is u = 0.
struct Well {
  template <class T>
  KOKKOS_FUNCTION T energy(Point<2> /*p*/, T u, Vector<T, 2> g) const {
    return g[0] * g[0] + g[1] * g[1] - cos(u);
  }
  KOKKOS_FUNCTION double initial(Point<2> /*p*/) const { return 2; }
};

SimplexMesh square() {
  SimplexMesh mesh = triangulate(Grid<2>({5, 3}));
  mesh.boundaries[1].kind = Wall::flux;
  return mesh;
}

ElementOptions refined(int times) {
  ElementOptions options;
  options.refinements = times;
  options.extrapolations = 1;
  return options;
}

template <class Physics>
ElementSolver<2> solved_without_allocation(const Physics& physics, int refinements, Code expected) {
  ElementSolver<2> solver(physics, square(), refined(refinements));
  const std::int64_t before = heap_calls();
  const Status status = solver.solve();
  const std::int64_t calls = heap_calls() - before;
  INFO(status.message());
  CHECK(status.code() == expected);
  CHECK(calls == 0);
  return solver;
}

template <class Function>
void check_derivatives(const Function& f) {
  const auto at = [&](double a, double b) {
    Dual2<2> x(a);
    Dual2<2> y(b);
    x.slope[0] = y.slope[1] = 1;
    return f(x, y);
  };
  constexpr double h = 1e-6;
  const Dual2<2> centre = at(0.3, 0.7);
  CHECK_THAT(centre.value, WithinAbs(f(0.3, 0.7), 1e-14));
  for (int m = 0; m < 2; ++m) {
    const Dual2<2> above = at(0.3 + h * (1 - m), 0.7 + h * m);
    const Dual2<2> below = at(0.3 - h * (1 - m), 0.7 - h * m);
    CHECK_THAT(centre.slope[m], WithinAbs((above.value - below.value) / (2 * h), 1e-7));
    for (int n = 0; n < 2; ++n) {
      CHECK_THAT(centre.curvature[m][n], WithinAbs((above.slope[n] - below.slope[n]) / (2 * h), 1e-7));
    }
  }
}

}  // namespace

TEST_CASE("A solve on elements does not allocate, nor does one that fails") {
  const ElementSolver<2> rod = solved_without_allocation(Rod{}, 4, Code::ok);
  const auto x = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), rod.nodes());
  const auto u = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), rod.solution());
  REQUIRE(u.size() == 81 * 49);
  double misses = 0;
  for (std::size_t node = 0; node < u.size(); ++node) misses += abs(u(node) - 1 - x(node, 0)) < 1e-6 ? 0 : 1;
  CHECK(misses == 0);

  CHECK_THAT(solved_without_allocation(Well{}, 2, Code::ok).energy(), WithinAbs(-1, 1e-12));
  solved_without_allocation(Rod{100}, 1, Code::not_converged);
}

TEST_CASE("Elements use the planned memory, which may be the caller's") {
  ElementOptions options = refined(2);
  const Plan plan = ElementSolver<2>::plan(Well{}, square(), options);
  CHECK(plan.unknowns == 20 * 11);
  const Kokkos::View<char*, MemorySpace> block("block", plan.memory.bytes);
  options.buffer = {block.data(), block.size()};
  const Observer observer;
  CHECK(ElementSolver<2>(Well{}, square(), options).solve());
  CHECK(observer.events().allocations == 0);
  --options.buffer.bytes;
  CHECK_THROWS_WITH(ElementSolver<2>(Well{}, square(), options), ContainsSubstring("the buffer"));
}

TEST_CASE("An impossible mesh is refused with its cause") {
  const auto refuses = [](const SimplexMesh& mesh, const char* cause) {
    CHECK_THROWS_WITH(ElementSolver<2>(Well{}, mesh), ContainsSubstring(cause));
  };
  const std::vector<double> corners = {0, 0, 1, 0, 1, 1, 0, 1};
  const std::vector<int> halves = {0, 1, 2, 0, 2, 3};
  refuses({1, {0, 1}, {0, 1}, {}}, "the mesh is 1D");
  refuses({2, corners, {0, 1, 2, 3}, {}}, "cells of 3 nodes");
  refuses({2, corners, {0, 1, 2, 0, 2, 4}, {}}, "has the node 4");
  refuses({2, corners, {0, 1, 2}, {}}, "node 3 belongs to no cell");
  refuses({2, corners, {0, 1, 2, 0, 1, 3}, {}}, "cell 1 overlaps cell 0");
  refuses({2, {0, 0, 1, 1, 2, 2}, {0, 1, 2}, {}}, "cell 0 is degenerate");
  refuses({2, corners, halves, {{Wall::value, {1, 3}}}}, "not a face of any cell");
  refuses({2, corners, halves, {{Wall::value, {0, 1}}, {Wall::flux, {1, 0}}}}, "share a face");
}

TEST_CASE("Dual numbers of second order agree with differences") {
  check_derivatives([](auto x, auto y) { return x / y - 2 / x + (x - 3) * y * -x; });
  check_derivatives([](auto x, auto y) { return sqrt(x * y) + exp(x - y) * log(x + y) + abs(x * x - y); });
  check_derivatives([](auto x, auto y) { return sin(x * y) + cos(x + y) + tan(x - y) + erf(x * y); });
  check_derivatives([](auto x, auto y) { return asin(x * y) + acos(x - y) + atan(x / y); });
  check_derivatives([](auto x, auto y) { return sinh(x * y) + cosh(x - y) + tanh(x + y); });
  check_derivatives([](auto x, auto y) { return pow(x, y) + pow(2.0, x * y) + pow(x - y, 3); });
  check_derivatives(
      [](auto x, auto y) { return min(x * x, y) * max(x, y * y) + max(x * y, 0.1) + min(2.0, y); });
}

}  // namespace kiln::test
