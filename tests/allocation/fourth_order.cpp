// Order 4, its error estimate and the classical full multigrid allocate nothing after set-up.

#include "heap.hpp"
#include "support/solving.hpp"

namespace kiln::test {

TEST_CASE("Order 4 and its estimate do not allocate") {
  Options options = GENERATE(steady(), adaptive(1e-7));
  options.order = 4;
  options.method = GENERATE(Method::newton, Method::fas);
  Manufactured physics;
  physics.flux_sides = 0b0110;
  Solver solver(physics, cube<2>(24), options);

  const std::int64_t before = heap_calls();
  const Status restarted = solver.set_solution(solver.solution());
  const Status status = options.steady ? solver.solve() : solver.advance_to(0.01);
  const ErrorEstimate estimate = solver.estimated_error();
  const double readings = solver.probe({0.3, 0.4}) + solver.summary().integral;
  const std::int64_t calls = heap_calls() - before;

  REQUIRE_OK(restarted);
  REQUIRE_OK(status);
  CHECK(calls == 0);
  CHECK(std::isfinite(estimate.error + readings));
}

TEST_CASE("Full multigrid does not allocate") {
  Options options = steady();
  options.order = 4;
  options.tau.emplace().smoothing_correction = true;
  Solver solver(Manufactured{}, cube<2>(32), options);

  const std::int64_t before = heap_calls();
  const Status status = solver.solve();
  const std::int64_t calls = heap_calls() - before;

  REQUIRE_OK(status);
  CHECK(calls == 0);
}

}  // namespace kiln::test
