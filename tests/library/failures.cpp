// What a caller sees when things go wrong.

#include "support/solving.hpp"

namespace kiln::test {
namespace {

// da/dt = a^2 from a = 1, which is 1 / (1 - t).
Reactor runaway() {
  Reactor reactor;
  reactor.exchange = reactor.unevenness = 0;
  reactor.growth = 1;
  return reactor;
}

}  // namespace

TEST_CASE("A step that has no solution is taken in parts") {
  // Backward Euler solves a - h a^2 = before, which has no root for h = 0.3.
  const auto half_step = [](double before) { return (1 - std::sqrt(1 - 4 * 0.15 * before)) / (2 * 0.15); };
  Solver solver(runaway(), cube<2>(4), fixed_steps(Scheme::bdf1, 0.3));
  REQUIRE_OK(solver.advance_to(0.3));
  CHECK(solver.counters().steps == 1);
  CHECK(solver.counters().rejected_steps == 1);
  CHECK(distance(read(solver.solution()), Values(25, half_step(half_step(1)))) < 1e-10);
}

TEST_CASE("A blow-up is reported at its time") {
  Solver solver(runaway(), cube<2>(2));
  const Status status = solver.advance_to(2);
  CHECK(status.code() == Code::not_converged);
  CHECK(status.cause() == Cause::blow_up);
  CHECK_THAT(status.message(), ContainsSubstring("'a'"));
  CHECK_THAT(solver.time(), WithinAbs(1, 1e-3));
  CHECK(std::isfinite(largest(read(solver.solution()))));
}

TEST_CASE("A failed run keeps the last good state") {
  Reactor reactor;
  reactor.not_finite_from = 0.1;
  Solver solver(reactor, cube<2>(8), GENERATE(adaptive(1e-4), fixed_steps(Scheme::bdf2, 0.03)));
  Status status;
  double good_time = 0;
  Values good[2];
  while (status && solver.time() < 1) {
    good_time = solver.time();
    for (int field = 0; field < 2; ++field) good[field] = read(solver.solution(field));
    status = solver.step(1);
  }
  CHECK(status.cause() == Cause::not_finite);
  CHECK_THAT(status.message(),
             ContainsSubstring("'b'") && ContainsSubstring("x = ") && ContainsSubstring("t = 0.1"));
  CHECK_THAT(good_time, WithinAbs(0.1, 1e-6));
  CHECK(solver.time() == good_time);
  for (int field = 0; field < 2; ++field) CHECK(distance(read(solver.solution(field)), good[field]) == 0);
}

TEST_CASE("A field that is driven through its minimum stops there") {
  Reactor reactor;
  reactor.exchange = reactor.unevenness = 0;
  reactor.feed = -1;
  reactor.least = 0;
  Solver solver(reactor, cube<2>(2));
  const Status status = solver.advance_to(2);
  INFO(status.message());
  CHECK(status.cause() == Cause::out_of_bounds);
  CHECK_THAT(solver.time(), WithinAbs(1, 1e-3));
  CHECK(solver.summary().min >= 0);
}

TEST_CASE("A failed steady solve says why, and leaves a usable state") {
  Material material;
  Cause cause = Cause::none;
  SECTION("a negative diffusivity") {
    material.contrast = -1;
    material.axes[0].from = 0.7;
    cause = Cause::negative_coefficient;
  }
  SECTION("heating without a way out") {
    for (Material::Along& axis : material.axes) axis.faces[0].kind = axis.faces[1].kind = Wall::flux;
    cause = Cause::no_steady_state;
  }
  Solver solver(material, cube<2>(12), steady());
  const Values guess = read(solver.solution());
  const Status status = solver.solve();
  INFO(status.message());
  CHECK(status.code() == Code::not_converged);
  CHECK(status.cause() == cause);
  // Steps in pseudo-time that succeeded are good states too.
  const double moved = distance(read(solver.solution()), guess);
  CHECK((cause == Cause::no_steady_state ? std::isfinite(moved) : moved == 0));
}

TEST_CASE("Calls that make no sense are refused") {
  Solver in_time(Material{}, cube<1>(4));
  CHECK(in_time.solve().code() == Code::bad_input);
  CHECK(in_time.advance_to(-1).code() == Code::bad_input);
  CHECK(in_time.advance_to(NAN).code() == Code::bad_input);
  CHECK(in_time.solution(1).size() == 0);
  CHECK(std::isnan(in_time.probe({1.5})));
  CHECK(std::isnan(in_time.max_error()));
  CHECK(Solver(Material{}, cube<1>(4), steady()).advance_to(1).code() == Code::bad_input);
}

TEST_CASE("Set-up refuses impossible grids and options") {
  Grid<2> grid({4, 4});
  Options options;
  std::string word;
  const auto spoil = [&](auto& setting, auto value, const char* mention) {
    setting = value;
    word = mention;
  };
  SECTION("no cells") { spoil(grid.axes[1].cells, 0, "y has 0 cells"); }
  SECTION("no length") { spoil(grid.axes[0].upper, 0, "upper"); }
  SECTION("too few nodes") { spoil(grid.axes[0].nodes, Values{0, 1}, "5 node positions"); }
  SECTION("nodes out of order") { spoil(grid.axes[0].nodes, Values{0, 2, 1, 3, 4}, "increase"); }
  SECTION("tolerance") { spoil(options.tolerance, NAN, "tolerance"); }
  SECTION("step") { spoil(options.time.step, -1, "time.step"); }
  SECTION("sweeps") { spoil(options.multigrid.sweeps, 5, "sweeps"); }
  const Status status = refusal([&] { const Solver solver(Material{}, grid, options); });
  CHECK(status.code() == Code::bad_input);
  CHECK_THAT(status.message(), ContainsSubstring(word));
}

}  // namespace kiln::test
