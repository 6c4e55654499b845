// ILU multigrid, fixed work and ADI through kiln::Solver.

#include "kiln/linear_solver.hpp"
#include "support/solving.hpp"

namespace kiln::test {
namespace {

Options supplied_steps(double step) {
  Options options;
  options.time.scheme = Scheme::bdf4;
  options.time.step = step;
  options.time.starting_values = StartingValues::initial;
  return options;
}

Options ilu_steps(double step, FixedWork work) {
  Options options = supplied_steps(step);
  options.fixed_work = work;
  options.multigrid.hierarchy = Hierarchy::ilu;
  return options;
}

Options adi_steps(double step) {
  Options options = supplied_steps(step);
  options.method = Method::adi;
  return options;
}

template <class Physics, int Dim>
Values state_at(double t, const Physics& physics, const Grid<Dim>& grid, const Options& options) {
  Solver<Dim> solver(physics, grid, options);
  REQUIRE_OK(solver.advance_to(t));
  return read(solver.solution());
}

TEST_CASE("more fixed work comes closer to the converged step") {
  Coupled physics;
  physics.flux_sides[1] = 0b100110;
  physics.speed = 0;  // with advection the Jacobian is approximate, and sets the rate
  const Grid<3> grid({11, 8, 9});
  Options converged = supplied_steps(0.01);
  converged.tolerance = 1e-14;
  converged.multigrid.hierarchy = Hierarchy::ilu;
  const Values expected = state_at(0.01, physics, grid, converged);
  const auto error = [&](FixedWork work) {
    return distance(state_at(0.01, physics, grid, ilu_steps(0.01, work)), expected);
  };
  CHECK(error({2, 2}) < 0.1 * error({1, 1}));
  CHECK(error({4, 2}) < 1e-11);
}

TEST_CASE("fixed work gives the same result on the per-node schedule") {
  Manufactured physics;
  physics.flux_sides = 0b0100;
  Grid<2> grid({301, 14});
  grid.axes[0].periodic = true;
  Options options = GENERATE(ilu_steps(1e-3, {2, 1}), adi_steps(1e-3));
  options.multigrid.ilu.transfer = GENERATE(Transfer::nine_point, Transfer::seven_point);
  const Values usual = state_at(4e-3, physics, grid, options);
  const ScheduleScope scope(detail::Schedule::per_node);
  CHECK(distance(state_at(4e-3, physics, grid, options), usual) < 1e-13);
}

TEST_CASE("a failed step of fixed work leaves the last good state") {
  Solver<2> solver(Manufactured{}, cube<2>(64), adi_steps(1));
  const Values before = read(solver.solution());
  CHECK_THAT(solver.step(1).message(), ContainsSubstring("too long for method adi"));
  CHECK(solver.time() == 0);
  CHECK(read(solver.solution()) == before);
}

TEST_CASE("ADI refuses a neighbourhood function only if it couples corners") {
  NonDivergence physics;
  Solver<2> mixed(physics, cube<2>(16), adi_steps(0.01));
  const Status status = mixed.advance_to(0.1);
  CHECK(status.code() == Code::bad_input);
  CHECK_THAT(status.message(), ContainsSubstring("corners"));
  physics.mixing = 0;
  CHECK(distance(state_at(0.1, physics, cube<2>(16), adi_steps(0.01)),
                 state_at(0.1, physics, cube<2>(16), supplied_steps(0.01))) < 1e-4);
}

TEST_CASE("a solution that is set does not inherit the supplied past") {
  const Grid<2> grid = cube<2>(8);
  const auto from_ones = [&](StartingValues starting_values) {
    Options options = supplied_steps(0.01);
    options.time.starting_values = starting_values;
    Solver<2> solver(Manufactured{}, grid, options);
    REQUIRE_OK(solver.set_solution(make_view(grid, Values(node_count(grid), 1))));
    REQUIRE_OK(solver.advance_to(0.02));
    return read(solver.solution());
  };
  CHECK(from_ones(StartingValues::initial) == from_ones(StartingValues::computed));
}

TEST_CASE("options that a problem file cannot express are refused too") {
  const auto refuses = [](const Options& options, const char* cause) {
    CHECK_THAT(refusal([&] { plan(Manufactured{}, cube<2>(8), options); }).message(),
               ContainsSubstring(cause));
  };
  refuses(ilu_steps(0.1, {1, 0}), "positive iterations and cycles");
  refuses(ilu_steps(0.1, {-1, 1}), "positive iterations and cycles");
  Options options = ilu_steps(0.1, {1, 1});
  options.multigrid.ilu.levels = 1;
  refuses(options, "ilu.levels is 1");
  options = supplied_steps(0.1);
  options.time.derivative = 0;
  refuses(options, "time.derivative is 0");

  LinearOptions linear;
  linear.multigrid.hierarchy = Hierarchy::ilu;
  CHECK_THAT(refusal([&] { LinearSolver<2>(cube<2>(8), linear); }).message(), ContainsSubstring("stencil"));
}

}  // namespace
}  // namespace kiln::test
