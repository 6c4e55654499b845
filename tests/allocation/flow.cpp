// The flows allocate nothing after set-up.

#include "heap.hpp"
#include "kiln/flow/detail/convection.hpp"
#include "kiln/flow_solver.hpp"
#include "support/catch.hpp"

namespace kiln::test {

TEST_CASE("A FlowSolver allocates nothing after set-up") {
  Flow flow;
  flow.viscosity = 0.01;
  flow.walls[3] = [](double /*x*/, double /*y*/) { return std::array<double, 2>{1, 0}; };
  FlowOptions options;
  options.order = GENERATE(2, 4);
  FlowSolver solver(flow, Grid<2>({130, 126}), options);
  const std::int64_t before = heap_calls();
  const Status status = solver.solve();
  const double speed = solver.probe(FlowField::u, 0.5, 0.5);
  const std::int64_t calls = heap_calls() - before;
  CHECK(calls == 0);
  CHECK(status);
  CHECK(speed < -0.2);
}

TEST_CASE("Windows of convection allocate nothing after set-up") {
  using detail::flow::Convection;
  Convection::Problem problem(detail::flow::Cells(detail::Domain(Grid<2>({33, 40}))));
  problem.rayleigh = 1000;
  problem.walls[0] = problem.walls[1] = [](double x, double /*y*/, double t) { return x * t; };
  problem.span = {0, 1, 0.15};
  detail::FlowEngine<Convection> engine(problem, 0, {});
  const std::int64_t before = heap_calls();
  const Status status = engine.model().solve();
  const std::int64_t calls = heap_calls() - before;
  CHECK(calls == 0);
  CHECK(status);
  CHECK(engine.counters().steps == 7);
}

}  // namespace kiln::test
