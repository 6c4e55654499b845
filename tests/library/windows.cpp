// Many steps at once, as a program drives them. tests/driver/test_windows.py has the kinds of problem.

#include "support/solving.hpp"

namespace kiln::test {
namespace {

Grid<2> small_grid() {
  Grid<2> grid({11, 9});
  grid.axes[1].periodic = true;
  return grid;
}

Options windows(Method method, Scheme scheme) {
  Options options = fixed_steps(scheme, 0.01);
  options.method = method;
  options.tolerance = 1e-12;
  options.window.steps = 6;
  return options;
}

}  // namespace

TEST_CASE("A window follows whatever limits its steps are given") {
  const Scheme scheme = GENERATE(Scheme::bdf2, Scheme::crank_nicolson);
  const Method method = GENERATE(Method::waveform, Method::parabolic, Method::space_time);
  Solver stepped(Manufactured{}, small_grid(), fixed_steps(scheme, 0.01));
  Solver windowed(Manufactured{}, small_grid(), windows(method, scheme));
  const auto step_both = [&](double limit) {
    REQUIRE_OK(stepped.step(limit));
    REQUIRE_OK(windowed.step(limit));
    REQUIRE(windowed.time() == stepped.time());
    REQUIRE(distance(read(windowed.solution()), read(stepped.solution())) < 1e-10);
  };

  step_both(1);
  const auto cycles = windowed.counters().cycles;
  step_both(1);
  CHECK(windowed.counters().cycles == cycles);
  // A short step within the window, its remainder, a sliver at each end of a step, and one within rounding.
  for (const double limit : {0.024, 1.0, 1.0, 0.040002, 1.0, 0.059998, 1.0, 1.0, 0.07 + 3e-17, 1.0, 1.0})
    step_both(limit);

  const auto values = make_view(small_grid(), Random(1).values(node_count(small_grid())));
  REQUIRE_OK(stepped.set_solution(values));
  REQUIRE_OK(windowed.set_solution(values));
  for (int n = 0; n < 2; ++n) step_both(1);

  FieldView<2> expected;
  FieldView<2> found;
  REQUIRE_OK(stepped.interpolate(stepped.time() - 0.003, expected));
  REQUIRE_OK(windowed.interpolate(stepped.time() - 0.003, found));
  CHECK(distance(read(found), read(expected)) < 1e-10);
}

TEST_CASE("A periodic state returns to itself") {
  Manufactured physics;
  physics.frequency = 2 * pi / 0.08;
  Options options = windows(Method::automatic, Scheme::bdf1);
  options.window = {};
  options.window.estimate_errors = true;
  options.time.period = 0.08;
  Solver solver(physics, small_grid(), options);
  CHECK(std::isnan(solver.window_errors().time));
  const Values guess = read(solver.solution());
  REQUIRE_OK(solver.advance_to(0));
  const Values start = read(solver.solution());
  CHECK(distance(start, guess) > 0.01);
  CHECK(solver.window_errors().time > 0.01);

  const auto cycles = solver.counters().cycles;
  REQUIRE_OK(solver.advance_to(0.08));
  CHECK(solver.counters().cycles == cycles);
  REQUIRE_OK(solver.advance_to(0.16));
  CHECK(distance(read(solver.solution()), start) < 1e-9);
}

}  // namespace kiln::test
