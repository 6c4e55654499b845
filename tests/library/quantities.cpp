// Readings, conditions, records, coupled quantities and new parameters in C++.

#include "support/solving.hpp"

namespace kiln::test::quantities {

struct Squared {
  KOKKOS_FUNCTION double operator()(Point<1> /*at*/, const LocalState& u) const { return u[0] * u[0]; }
};
struct Above {
  double level;
  KOKKOS_FUNCTION bool operator()(Point<1> /*at*/, const LocalState& u) const { return u[0] > level; }
};

// The mean of Population, from its own start.
double logistic(double t, double rate = 1) { return 1 / (1 + 9 * exp(-rate * t)); }

TEST_CASE("A function is summed over the grid, and over a region that lies between the nodes") {
  Solver solver(Population{}, cube<1>(200));
  const Readings<1> start = solver.readings();
  CHECK_THAT(start.integral(Density{}), WithinAbs(0.1, 1e-12));
  CHECK_THAT(start.mean(Squared{}), WithinAbs(0.01125, 1e-12));
  // u = 0.1 + 0.05 cos(pi x) is above 0.125 up to x = 1/3.
  CHECK_THAT(start.integral(Density{}, Above{0.125}), WithinAbs(0.1 / 3 + 0.025 * sqrt(3.0) / pi, 2e-6));
  CHECK_THAT(start.minimum(Density{}, Above{0.125}), WithinAbs(0.125, 1e-8));
  CHECK_THAT(start.maximum(Density{}), WithinAbs(0.15, 1e-12));
  CHECK(std::isnan(start.maximum(Density{}, Above{1})));
}

TEST_CASE("A struct's equations use a quantity that it measures") {
  Solver solver(Population{}, cube<1>(64));
  REQUIRE_OK(solver.advance_to(3));
  CHECK_THAT(solver.summary().integral, WithinAbs(logistic(3), 2e-5));
  CHECK(solver.plan().unknowns == 65);

  Solver resting(Population{}, cube<1>(64), steady());
  REQUIRE_OK(resting.solve());
  CHECK_THAT(resting.summary().min, WithinAbs(1, 1e-6));
}

TEST_CASE("Steps end where a condition is met") {
  Solver solver(Population{}, cube<1>(16));
  const auto half = [](const Readings<1>& now) { return now.summary().integral - 0.5; };
  REQUIRE_OK(solver.advance_until(9, half));
  const double reached = solver.time();
  CHECK_THAT(reached, WithinAbs(log(9.0), 1e-4));
  CHECK_THAT(half(solver.readings()), WithinAbs(0, 1e-9));
  REQUIRE_OK(solver.advance_until(9, half));
  CHECK(solver.time() == reached);

  // This one holds for a small part of a step.
  REQUIRE_OK(solver.advance_until(9, [](const Readings<1>& now) { return 1e-8 - pow(now.time() - 4, 2); }));
  CHECK_THAT(solver.time(), WithinAbs(4 - 1e-4, 1e-8));
  REQUIRE_OK(solver.advance_until(9, [](const Readings<1>& now) { return now.time() > 5; }));
  CHECK_THAT(solver.time(), WithinAbs(5, 1e-8));
  REQUIRE_OK(solver.advance_until(9, [](const Readings<1>& /*now*/) { return false; }));
  CHECK(solver.time() == 9);
  CHECK(solver.advance_until(1, half).code() == Code::bad_input);
}

TEST_CASE("Records follow the run, and a condition can read them") {
  Options options;
  options.records = {make_record<1>("fastest", FieldRecord::Kind::maximum, Growth{}),
                     make_record<1>("gain", FieldRecord::Kind::integral, Growth{}),
                     make_record<1>("now", FieldRecord::Kind::value, Growth{})};
  options.records[1].in_conditions = true;
  Solver solver(Population{1, 0}, cube<1>(8), options);
  REQUIRE_OK(solver.advance_until(9, [](const Readings<1>& now) { return now.probe({0.3}, 2) - 0.8; }));
  CHECK_THAT(solver.time(), WithinAbs(log(81.0), 2e-4));
  CHECK_THAT(solver.summary(1).min, WithinAbs(0.25, 2e-5));
  CHECK_THAT(largest(read(solver.readings().values(3))), WithinAbs(0.09, 1e-4));
  CHECK(std::isnan(solver.summary(4).max));
  options.steady = true;
  CHECK_THAT(refusal([&] { plan(Population{}, cube<1>(8), options); }).message(),
             ContainsSubstring("'fastest'"));
}

TEST_CASE("Parameters change within a run, and between runs in one arena") {
  Solver solver(Population{}, cube<1>(16));
  REQUIRE_OK(solver.advance_to(1));
  REQUIRE_OK(solver.set_physics(Population{2}));
  REQUIRE_OK(solver.advance_to(2));
  CHECK_THAT(solver.summary().integral, WithinAbs(logistic(3), 2e-5));
  solver.reset();
  CHECK(solver.counters().steps == 0);
  REQUIRE_OK(solver.advance_to(1));
  CHECK_THAT(solver.summary().integral, WithinAbs(logistic(1, 2), 2e-5));
  CHECK(solver.set_physics(Material{}).code() == Code::bad_input);
}

TEST_CASE("The flows through a body's patch and its fixed region are read, and balance") {
  Solver solver(Pipe{}, Pipe::grid(80), steady());
  REQUIRE_OK(solver.solve());
  const Readings<2> now = solver.readings();
  // The solution is log(r).
  CHECK_THAT(now.inflow(Pipe::rim), WithinAbs(2 * pi, 0.02));
  CHECK_THAT(now.inflow(Pipe::rim) + now.inflow(Pipe::core) + now.net_source(), WithinAbs(0, 1e-6));
  CHECK(now.inflow(Side::x_lower) == 0);
  CHECK(now.storage_rate() == 0);
}

}  // namespace kiln::test::quantities
