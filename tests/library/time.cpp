// Accuracy in time, and the control of steps.

#include "support/solving.hpp"

namespace kiln::test {
namespace {

// Its whole error is that of the time scheme.
Manufactured exact_in_space() {
  Manufactured physics;
  physics.amplitude = 0;
  physics.tilt = 0.5;
  return physics;
}

// The largest error at the end of each eighth of the unit interval.
template <int Dim>
double error_over_time(Solver<Dim>& solver) {
  double error = 0;
  for (int part = 1; part <= 8; ++part) {
    REQUIRE_OK(solver.advance_to(part / 8.0));
    REQUIRE(solver.time() == part / 8.0);
    error = std::max(error, solver.max_error());
  }
  return error;
}

double total(Solver<2>& solver) { return solver.summary(0).integral + solver.summary(1).integral; }

}  // namespace

TEST_CASE("Fixed steps have their order, from a start without history") {
  const auto [scheme, order] = GENERATE(table<Scheme, int>({{Scheme::bdf1, 1},
                                                            {Scheme::bdf2, 2},
                                                            {Scheme::bdf3, 3},
                                                            {Scheme::bdf4, 4},
                                                            {Scheme::bdf5, 5},
                                                            {Scheme::crank_nicolson, 2}}));
  double errors[2];
  for (int level = 0; level < 2; ++level) {
    const int steps = 128 << level;
    // On a long rod diffusion is slow, so an error made at the start is still there at the end.
    Manufactured physics = exact_in_space();
    physics.tilt = 0.05;
    Solver solver(physics, Grid<1>({10}, {0}, {10}), fixed_steps(scheme, 1.0 / steps));
    errors[level] = error_over_time(solver);
    CHECK(solver.counters().steps == steps);
  }
  CAPTURE(order, errors[0], errors[1]);
  CHECK_THAT(std::log2(errors[0] / errors[1]), WithinAbs(order, 0.2));
}

TEST_CASE("The default iteration error stays below the error of fixed steps") {
  const Scheme scheme = GENERATE(Scheme::bdf2, Scheme::bdf4, Scheme::crank_nicolson);
  Options options = fixed_steps(scheme, 1.0 / 32);
  Solver converged(exact_in_space(), cube<2>(12), options);
  options.tolerance = 0;
  options.time.predictor = GENERATE(Predictor::extrapolation, Predictor::last_value);
  Solver solver(exact_in_space(), cube<2>(12), options);
  CHECK_THAT(error_over_time(solver), WithinRel(error_over_time(converged), 0.1));
}

TEST_CASE("The error of adaptive steps follows the tolerance") {
  std::int64_t steps_before = 0;
  for (const double tolerance : {1e-3, 1e-5, 1e-7, 1e-9}) {
    Solver solver(exact_in_space(), cube<2>(10), adaptive(tolerance));
    const double error = error_over_time(solver);
    const std::int64_t steps = solver.counters().steps;
    CAPTURE(tolerance, steps);
    CHECK(error < 10 * tolerance);
    CHECK(error > tolerance / 100);
    // At order 5, a hundredth of the error takes 2.2 times the steps; at order 3, 3.2 times.
    if (steps_before > 0) CHECK(steps < 2.6 * steps_before);
    steps_before = steps;
  }
}

TEST_CASE("Steps keep to max_step, and start at the start") {
  Options options = adaptive(1e-2);
  options.time.start = 5;
  options.time.max_step = 0.02;
  Solver solver(exact_in_space(), cube<1>(8), options);
  CHECK(solver.max_error() == 0);
  REQUIRE(solver.time() == 5);
  while (solver.time() < 6) {
    const double before = solver.time();
    REQUIRE_OK(solver.step(6));
    CHECK(solver.time() - before < 0.02 * (1 + 1e-6));
  }
  CHECK(solver.max_error() < 1e-2);
}

TEST_CASE("Interpolation is as accurate as the steps, and does not change them") {
  const Manufactured physics = exact_in_space();
  Solver solver(physics, cube<1>(8), adaptive(1e-8));
  FieldView<1> between;
  while (solver.time() < 1) {
    const double before = solver.time();
    REQUIRE_OK(solver.step(1));
    const double t = 0.6 * before + 0.4 * solver.time();
    REQUIRE_OK(solver.interpolate(t, between));
    Values expected;
    for (int node = 0; node <= 8; ++node) expected.push_back(physics.exact(Point<1>{{node / 8.0}, t}));
    CHECK(distance(read(between), expected) < 1e-7);
  }
  CHECK(solver.interpolate(0.5, between).code() == Code::bad_input);
  CHECK(solver.interpolate(1.01, between).code() == Code::bad_input);

  Solver undisturbed(physics, cube<1>(8), adaptive(1e-8));
  REQUIRE_OK(undisturbed.advance_to(1));
  CHECK(distance(read(solver.solution()), read(undisturbed.solution())) == 0);
}

TEST_CASE("A step ends on a break, and the jump there costs no accuracy") {
  Reactor reactor;
  reactor.feed = 2;
  reactor.feed_from = 0.33;
  Options options = GENERATE(adaptive(1e-4), fixed_steps(Scheme::bdf3, 0.1));
  options.time.breaks = {0.33};
  options.tolerance = 1e-12;
  Solver solver(reactor, cube<2>(6), options);
  const double before = total(solver);
  while (solver.time() < 0.33) REQUIRE_OK(solver.step(1));
  CHECK(solver.time() == 0.33);
  CHECK_THAT(total(solver), WithinAbs(before, 1e-10));
  REQUIRE_OK(solver.advance_to(1));
  CHECK_THAT(total(solver), WithinAbs(before + 2 * (1 - 0.33), 1e-10));
}

TEST_CASE("A closed nonlinear system keeps its mass") {
  Options options = GENERATE(adaptive(1e-4), fixed_steps(Scheme::crank_nicolson, 0.05));
  options.tolerance = 1e-12;
  options.multigrid.hierarchy = GENERATE(Hierarchy::geometric, Hierarchy::light, Hierarchy::robust);
  Grid<2> grid({17, 11});
  grid.geometry = GENERATE(Geometry::cartesian, Geometry::cylindrical);
  grid.axes[1].periodic = grid.geometry == Geometry::cylindrical;
  Solver solver(Reactor{}, grid, options);
  const double before = total(solver);
  const Values start = read(solver.solution(1));
  REQUIRE_OK(solver.advance_to(0.2));
  CHECK(distance(read(solver.solution(1)), start) > 0.1);
  CHECK_THAT(total(solver), WithinRel(before, 1e-11));
}

TEST_CASE("set_solution forgets the history") {
  Solver used(Reactor{}, cube<2>(6), adaptive(1e-8));
  Solver fresh(Reactor{}, cube<2>(6), adaptive(1e-8));
  REQUIRE_OK(used.advance_to(0.25));
  for (int field = 0; field < 2; ++field) REQUIRE_OK(used.set_solution(fresh.solution(field), field));
  REQUIRE_OK(used.advance_to(0.5));
  REQUIRE_OK(fresh.advance_to(0.25));
  CHECK(distance(read(used.solution()), read(fresh.solution())) < 1e-6);
}

}  // namespace kiln::test
