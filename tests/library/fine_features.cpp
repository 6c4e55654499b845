// What a C++ problem lists, where a problem file's formulas would show it.

#include "support/solving.hpp"

namespace kiln::test {
namespace {

constexpr double layer_start = 0.4123;
constexpr double layer_width = 1e-3;

struct Layered {
  KOKKOS_FUNCTION double diffusion(Point<1> at) const {
    return at[0] > layer_start && at[0] < layer_start + layer_width ? layer_width : 1;
  }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<1> at) const { return at[0]; }
  KOKKOS_FUNCTION double exact(Point<1> at) const {
    return (at[0] + (at[0] > layer_start ? 1 - layer_width : 0)) / (2 - layer_width);
  }
};

struct Decay {
  KOKKOS_FUNCTION double diffusion(Point<1> /*at*/) const { return 1; }
  KOKKOS_FUNCTION double initial(Point<1> at) const { return at[0]; }
};

// A pulse brings 100 units of heat, of which melting takes 50.
struct Melting {
  template <class T>
  KOKKOS_FUNCTION T capacity(Point<1> /*at*/, T u) const {
    const T s = (u - 20) / 0.01;
    return 1 + 50 / (0.01 * sqrt(pi)) * exp(-s * s);
  }
  KOKKOS_FUNCTION double diffusion(Point<1> /*at*/) const { return 1; }
  KOKKOS_FUNCTION double forcing(Point<1> at) const {
    const double s = (at.t - 0.37) / 1e-4;
    return 100 / (1e-4 * sqrt(pi)) * exp(-s * s);
  }
};

}  // namespace

TEST_CASE("A listed layer has its resistance, though no node lies in it") {
  Grid<1> grid = cube<1>(10);
  grid.axes[0].interfaces = {layer_start, layer_start + layer_width};
  Solver solver(Layered{}, grid, steady());
  REQUIRE_OK(solver.solve());
  CHECK(solver.max_error() < 1e-9);
}

TEST_CASE("A step ends on a listed pulse only if it is too long to follow it") {
  const auto [width, stops] = GENERATE(table<double, bool>({{0, true}, {1e-4, true}, {0.3, false}}));
  Options options = adaptive(1e-6);
  options.time.stops = {{0.37, width}};
  Solver solver(Decay{}, cube<1>(8), options);
  while (solver.time() < 0.37) REQUIRE_OK(solver.step(1));
  CHECK((solver.time() == 0.37) == stops);
}

TEST_CASE("Steps pass over no listed pulse or peak") {
  Options options = adaptive(1e-6);
  options.time.stops = {0.37};
  options.time.peaks = {{0, 20, 0.008}};
  Solver solver(Melting{}, cube<1>(4), options);
  REQUIRE_OK(solver.advance_to(1));
  CHECK_THAT(solver.summary(0).integral, WithinAbs(50, 0.05));
}

}  // namespace kiln::test
