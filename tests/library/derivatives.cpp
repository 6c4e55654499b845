// Dual numbers and assembled Jacobians, against central differences.

#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/linear/detail/system.hpp"
#include "kiln/problem/detail/equations.hpp"
#include "support/solving.hpp"

namespace kiln::test {
namespace {

using namespace kiln::detail;

template <class Function>
void check_slopes(const char* name, const Function& function) {
  INFO(name);
  constexpr double h = 1e-6;
  for (const auto& [a, b] : {std::pair(0.3, 0.8), std::pair(0.7, 0.2)}) {
    Dual<2> x = a;
    Dual<2> y = b;
    x.slope[0] = y.slope[1] = 1;
    const Dual<2> result = function(x, y);
    CHECK_THAT(result.value, WithinAbs(function(a, b), 1e-14));
    CHECK_THAT(result.slope[0], WithinAbs((function(a + h, b) - function(a - h, b)) / (2 * h), 1e-8));
    CHECK_THAT(result.slope[1], WithinAbs((function(a, b + h) - function(a, b - h)) / (2 * h), 1e-8));
  }
}

// The discrete equations of a time step, with a matrix and some vectors.
struct Bench {
  Equations equations;
  System<double> system;
  FieldsView u, moved, history, above, below;

  Bench(const Operator& problem, const CoefficientStats& stats, const Domain& domain, Executor& executor,
        Arena& arena)
      : equations(problem, stats, domain, {true, true}, executor, arena),
        system(domain.layout(), jacobian_pattern(stats.structure, domain.dim()), stats.fixed, 0, true,
               arena) {
    for (FieldsView* vector : {&u, &moved, &history, &above, &below}) {
      *vector = domain.layout().take<double>(arena, "vectors", equations.fields());
    }
  }

  Strided field(const FieldsView& vector, int number) const {
    return strided(equations.domain(), vector.from(number * system.layout.pitch));
  }
};

// Compares J v with the change of the residual along v, for a rough state and a rough v in each field.
void check_jacobian(const Operator& problem, const Domain& domain, bool piecewise) {
  constexpr double t = 0.3;
  constexpr double h = 1e-6;
  Executor executor;
  const CoefficientStats stats = sample_coefficients(problem, domain, t, false, executor);
  if (piecewise) REQUIRE(stats.structure.forms[0][Term::diffusion].piecewise);
  Arena counter;
  const Bench counted(problem, stats, domain, executor, counter);
  Arena arena(counter.plan().bytes, {});
  Bench bench(problem, stats, domain, executor, arena);
  Equations& equations = bench.equations;
  const System<double>& system = bench.system;
  const int fields = equations.fields();
  const int nodes = static_cast<int>(system.layout.box().size());
  const Vectors<double> vectors{executor, system.layout, fields};

  Random random(7);
  for (int field = 0; field < fields; ++field) {
    test::write(random.values(nodes, 0.2, 1.2), bench.field(bench.u, field));
    test::write(random.values(nodes, 0.2, 1.2), bench.field(bench.history, field));
  }
  equations.impose_walls(t, bench.u);
  const Equation equation{t, 40, bench.history};
  PerField ones;
  ones.fill(1);
  equations.linearise(equation, bench.u, {system.shape, MixedPrecisionArray(system.matrix)}, {ones, ones});

  for (int column = 0; column < fields; ++column) {
    vectors.combine(system.x, 0, nullptr);
    test::write(random.values(nodes, -1, 1), bench.field(system.x, column));
    for (const double step : {-h, h}) {
      vectors.combine(bench.moved, 1, bench.u, step, system.x);
      equations.impose_walls(t, bench.moved);
      REQUIRE(equations
                  .residual(equation, bench.moved, MixedPrecisionArray(step > 0 ? bench.above : bench.below),
                            ones)
                  .finite());
    }
    // The matrix is minus the Jacobian, and the walls have taken their part of v back.
    vectors.combine(system.x, 1 / h, bench.moved, -1 / h, bench.u);
    fill_halo(executor, system.layout, system.x, fields);
    executor.run(task(Defect<double>{system, system.b, system.x}, system.layout.box()));
    vectors.combine(bench.moved, 0.5 / h, bench.below, -0.5 / h, bench.above);
    for (int row = 0; row < fields; ++row) {
      CAPTURE(row, column);
      const Values expected = read(bench.field(bench.moved, row));
      CHECK(distance(read(bench.field(system.b, row)), expected) < 1e-7 * largest(expected));
    }
  }
}

template <int Dim, class Physics>
void check_on_all_grids(const Physics& physics, const Grid<Dim>& plain, bool piecewise = false) {
  const auto check = [&](const char* name, const auto& change) {
    INFO(name << " grid in " << Dim << "D");
    Grid<Dim> grid = plain;
    change(grid);
    check_jacobian(*make_physics_operator<Dim>(physics), Domain(grid), piecewise);
  };
  check("plain", [](Grid<Dim>& /*grid*/) {});
  check("periodic", [](Grid<Dim>& grid) { grid.axes.front().periodic = grid.axes.back().periodic = true; });
  check("graded", [](Grid<Dim>& grid) { std::for_each(grid.axes.begin(), grid.axes.end(), grade); });
  check("cylindrical", [](Grid<Dim>& grid) { grid.geometry = Geometry::cylindrical; });
  check("spherical", [](Grid<Dim>& grid) {
    grid.geometry = Geometry::spherical;
    grid.axes[0].lower = 0.25;
    grid.axes[0].upper = 1.25;
    grid.axes.back().lower = 0.25;
    grid.axes.back().upper = 1.25;
  });
}

}  // namespace

#define CHECK_SLOPES(...) \
  check_slopes(#__VA_ARGS__, [](auto x, [[maybe_unused]] auto y) { return __VA_ARGS__; })

TEST_CASE("Dual numbers differentiate every operation") {
  CHECK_SLOPES(+x + y * x - 2 * y - (-x) * 3.0);
  CHECK_SLOPES(x / y + 1 / x + y / 2 - 1);
  CHECK_SLOPES((((x += y) *= y) -= 2) /= y);
  CHECK_SLOPES(x /= x);
  CHECK_SLOPES(kiln::abs(x - y));
  CHECK_SLOPES(kiln::sqrt(x) * kiln::exp(y));
  CHECK_SLOPES(kiln::log(x) * kiln::erf(y));
  CHECK_SLOPES(kiln::sin(x) * kiln::cos(y));
  CHECK_SLOPES(kiln::tan(x) * kiln::atan(y));
  CHECK_SLOPES(kiln::asin(x) * kiln::acos(y));
  CHECK_SLOPES(kiln::sinh(x) * kiln::cosh(y));
  CHECK_SLOPES(kiln::tanh(x * y));
  CHECK_SLOPES(kiln::pow(x, y));
  CHECK_SLOPES(kiln::pow(x, 2.5) * kiln::pow(3.0, y));
  CHECK_SLOPES(kiln::pow(-x, 3));
  CHECK_SLOPES(kiln::min(x, y) + 2 * kiln::max(x, y));
  CHECK_SLOPES(kiln::min(x, 0.5) * kiln::max(0.5, y));
  CHECK_SLOPES(x < y && x <= 0.5 && x != y ? x : y);
  CHECK_SLOPES(x > y && x >= 0.5 && !(x == y) ? x : y);
}

TEST_CASE("An infinite slope does not leak into other directions") {
  Dual<2> zero = 0;
  zero.slope[0] = 1;
  CHECK(sqrt(zero).slope[0] == infinity);
  CHECK(sqrt(zero).slope[1] == 0);
  CHECK(pow(zero, 0.0).slope[0] == 0);
  CHECK(pow(zero, Dual<2>(2.0)).slope[0] == 0);
}

TEST_CASE("The Jacobian of one field is exact") {
  Manufactured physics;
  physics.flux_sides = 0b011001;
  check_on_all_grids(physics, Grid<1>({300}));
  check_on_all_grids(physics, Grid<2>({9, 6}));
  check_on_all_grids(physics, Grid<3>({5, 4, 3}));
}

TEST_CASE("The Jacobian of a neighbourhood function is exact") {
  NonDivergence physics;
  physics.kind = GENERATE(Wall::value, Wall::flux);
  check_on_all_grids(physics, Grid<2>({7, 5}));
}

TEST_CASE("The Jacobian of a system with every term is exact") {
  Coupled physics;
  physics.flux_sides[0] = 0b100110;
  physics.flux_sides[1] = 0b111101;
  physics.stencil = 5;
  physics.jump = GENERATE(0, 3);
  physics.speed = GENERATE(1, 100);  // central, and upwind
  CAPTURE(physics.jump, physics.speed);
  check_on_all_grids(physics, Grid<2>({8, 6}), physics.jump != 0);
  check_on_all_grids(physics, Grid<2>({2, 12}), physics.jump != 0);
  check_on_all_grids(physics, Grid<3>({4, 4, 3}), physics.jump != 0);
}

}  // namespace kiln::test
