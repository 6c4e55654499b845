// Accuracy in space.

#include "support/solving.hpp"

namespace kiln::test {
namespace {

// Halves the spacing once. The error in time is far below that in space.
template <int Dim, class Physics, class Shape>
void check_second_order(const Physics& physics, int cells, const Options& options, const Shape& shape) {
  constexpr int fields = detail::field_count<Physics>();
  double errors[2][fields];
  for (int level = 0; level < 2; ++level) {
    Grid<Dim> grid = cube<Dim>(cells << level);
    shape(grid);
    Solver solver(physics, grid, options);
    REQUIRE_OK(options.steady ? solver.solve() : solver.advance_to(0.1));
    for (int field = 0; field < fields; ++field) errors[level][field] = solver.max_error(field);
  }
  for (int field = 0; field < fields; ++field) {
    CAPTURE(Dim, field, errors[0][field], errors[1][field]);
    CHECK_THAT(std::log2(errors[0][field] / errors[1][field]), WithinAbs(2, 0.2));
  }
}

const auto as_it_is = [](auto& /*grid*/) {};
const auto periodic = [](auto& grid) {
  for (Axis& axis : grid.axes) axis.periodic = true;
};
const auto graded = [](auto& grid) { std::for_each(grid.axes.begin(), grid.axes.end(), grade); };

}  // namespace

TEST_CASE("Second order with value and nonlinear flux walls that vary in time") {
  Manufactured physics;
  physics.tilt = 0.2;
  physics.wavenumber = 2;
  physics.flux_sides = GENERATE(0b000000, 0b111111, 0b100110);
  CAPTURE(physics.flux_sides);
  check_second_order<1>(physics, 32, adaptive(1e-8), as_it_is);
  check_second_order<2>(physics, 12, adaptive(1e-7), as_it_is);
  check_second_order<3>(physics, 6, adaptive(1e-6), as_it_is);
}

TEST_CASE("Second order on periodic grids") {
  check_second_order<1>(Manufactured{}, 32, adaptive(1e-7), periodic);
  check_second_order<2>(Manufactured{}, 15, adaptive(1e-6), periodic);
  check_second_order<3>(Manufactured{}, 10, adaptive(1e-4), periodic);
}

TEST_CASE("Second order on graded grids") {
  Manufactured physics;
  physics.wavenumber = 3;
  physics.flux_sides = 0b0110;
  check_second_order<1>(physics, 32, adaptive(1e-7), graded);
  check_second_order<2>(physics, 16, adaptive(1e-7), graded);
}

TEST_CASE("Second order in cylinders and spheres, axis included") {
  Manufactured physics;
  physics.wavenumber = 3;
  physics.phase = 0;
  physics.flux_sides = 0b0010;
  const auto curved = [&](auto& grid) {
    grid.geometry = physics.radial_power == 1 ? Geometry::cylindrical : Geometry::spherical;
  };
  physics.radial_power = 1;
  check_second_order<1>(physics, 32, adaptive(1e-7), curved);
  check_second_order<2>(physics, 16, adaptive(1e-7), curved);
  physics.radial_power = 2;
  check_second_order<1>(physics, 32, adaptive(1e-7), curved);
}

TEST_CASE("Second order for a neighbourhood function") {
  NonDivergence physics;
  SECTION("value walls") { check_second_order<2>(physics, 16, adaptive(1e-6), as_it_is); }
  SECTION("periodic") { check_second_order<2>(physics, 16, adaptive(1e-6), periodic); }
  SECTION("mirrors") {
    physics.kind = Wall::flux;
    physics.phase = physics.mixing = 0;
    physics.wavenumber = pi;
    check_second_order<2>(physics, 12, adaptive(1e-6), as_it_is);
  }
}

TEST_CASE("Second order for a system with every term") {
  Coupled physics;
  SECTION("periodic") { check_second_order<2>(physics, 12, adaptive(1e-5), periodic); }
  for (KnownSolution& solution : physics.solutions) solution.wavenumber = 2;
  physics.flux_sides[0] = 0b000010;
  physics.flux_sides[1] = 0b010001;
  SECTION("walls") { check_second_order<2>(physics, 12, adaptive(1e-7), as_it_is); }
  SECTION("steady, in 3D") {
    for (KnownSolution& solution : physics.solutions) solution.frequency = 0;
    physics.flux_sides[0] = 0;
    check_second_order<3>(physics, 6, steady(), as_it_is);
  }
}

TEST_CASE("With a full tensor, the error where two flux walls meet is h^2 log h") {
  Coupled physics;
  physics.flux_sides[0] = 0b0110;
  for (KnownSolution& solution : physics.solutions) solution = {0, 0, solution.amplitude, 2, solution.phase};
  const auto scaled_error = [&](int cells) {
    Solver solver(physics, cube<2>(cells), steady());
    REQUIRE_OK(solver.solve());
    return solver.max_error() * cells * cells / std::log(cells);
  };
  CHECK(scaled_error(48) < 1.1 * scaled_error(24));
}

TEST_CASE("Layers in series that meet on a node or a face give the exact flux") {
  // A unit flux enters at x = 1 and leaves through x = 0, where u = 0.
  Material material;
  material.heating = 0;
  material.contrast = GENERATE(1e-6, 1e6);
  material.axes[0].faces[1] = {Wall::flux, 1, 0};
  material.axes[1].faces[0].kind = material.axes[1].faces[1].kind = Wall::flux;
  const int cells = GENERATE(12, 10);
  CAPTURE(material.contrast, cells);

  material.axes[0].from = 0.25;
  Solver solver(material, cube<2>(cells), steady(1e-16));
  REQUIRE_OK(solver.solve());
  CHECK_THAT(solver.probe({1, 0.5}), WithinRel(0.25 + 0.75 / material.contrast, 1e-8));
}

}  // namespace kiln::test
