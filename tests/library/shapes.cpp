// Bodies, regions and drift in a C++ problem.

#include "support/solving.hpp"

namespace kiln::test::shapes {

// Ions in the potential phi = x, on the centres of the cells.
struct Ions {
  static constexpr int fields = 2;
  static constexpr bool cell_centred = true;

  KOKKOS_FUNCTION Fields<double, 2> diffusion(Point<1> /*at*/) const { return {{1, 1}}; }
  template <class T>
  KOKKOS_FUNCTION Fields<Drift<T, 1>, 2> drift(Point<1> /*at*/, Fields<T, 2> /*u*/,
                                               Fields<Vector<T, 1>, 2> gradient) const {
    return {{{{-5 * gradient[1][0]}}, {{T(0.0)}}}};
  }
  KOKKOS_FUNCTION Fields<double, 2> exact(Point<1> at) const { return {{exp(-5 * at[0]), at[0]}}; }
  KOKKOS_FUNCTION Fields<double, 2> boundary(Side /*side*/, Point<1> at) const { return exact(at); }
};

// These names meant nothing to Kiln before it had shapes, and so may be in use.
struct Namesakes {
  int regions = 3;
  KOKKOS_FUNCTION bool domain(Point<1> at) const { return at[0] < 0.5; }
  KOKKOS_FUNCTION Vector<double, 1> drift(Point<1> /*at*/) const { return {{10}}; }
  KOKKOS_FUNCTION double diffusion(Point<1> /*at*/) const { return regions; }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<1> at) const { return at[0]; }
  KOKKOS_FUNCTION double exact(Point<1> at) const { return at[0]; }
};

TEST_CASE("A struct has a body, a patch, a fixed region and a source") {
  Solver solver(Pipe{}, Pipe::grid(80), steady());
  REQUIRE_OK(solver.solve());
  CHECK(solver.counters().cycles <= 12);
  CHECK(solver.max_error() < 2e-3);
  CHECK_THAT(solver.probe({0.7, 0.7}), WithinAbs(log(0.7 * sqrt(2.0)), 1e-3));
  CHECK(std::isnan(solver.probe({0.8, 0.7})));
  CHECK(solver.cut_off_pieces() == 0);
  CHECK(solver.plan().unknowns < 0.7 * 81 * 81);
}

TEST_CASE("Values outside a body are not read") {
  const Grid<2> grid = Pipe::grid(20);
  Solver solver(Pipe{}, grid, adaptive(1e-4));
  Values values(node_count(grid), 3);
  values.front() = NAN;
  REQUIRE_OK(solver.set_solution(make_view(grid, values)));
  CHECK(solver.summary().max == 3);
  REQUIRE_OK(solver.advance_to(20));
  CHECK(solver.max_error() < 0.03);
  values[10 * 21 + 16] = NAN;
  CHECK(solver.set_solution(make_view(grid, values)).code() == Code::bad_input);
}

TEST_CASE("A region that cannot be placed is refused by name") {
  Pipe pipe;
  pipe.well = 1.05;
  const Status status = refusal([&] { const Solver solver(pipe, Pipe::grid(20), steady()); });
  CHECK_THAT(status.message(), ContainsSubstring("'well'") && ContainsSubstring("outside the domain"));
}

TEST_CASE("A drift follows another field's gradient") {
  Grid<1> grid = cube<1>(16);
  grid.centring = Centring::cells;
  Solver solver(Ions{}, grid, steady());
  REQUIRE_OK(solver.solve());
  CHECK(solver.solution().extent(0) == 16);
  CHECK(solver.max_error(0) < 1e-8);
  CHECK(solver.counters().newton_iterations <= 5);
}

TEST_CASE("Members without Kiln's types make no shape, and are warned of") {
  Grid<1> grid = cube<1>(8);
  Solver solver(Namesakes{}, grid, steady());
  REQUIRE_OK(solver.solve());
  CHECK(solver.max_error() < 1e-12);
  CHECK(solver.plan().warnings.size() == 2);
  grid.centring = Centring::cells;
  CHECK_THAT(refusal([&] { plan(Namesakes{}, grid); }).message(), ContainsSubstring("cell_centred"));
}

}  // namespace kiln::test::shapes
