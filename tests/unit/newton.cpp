// Newton's method and the rules by which it stops.

#include "kiln/solve/detail/newton/newton.hpp"
#include "kiln/solve/detail/headway.hpp"
#include "kiln/solve/detail/method_choice.hpp"
#include "unit/line_problem.hpp"

namespace kiln::test::newton_stage {

struct NewtonOnLine : OneUnknown {
  using OneUnknown::OneUnknown;
  detail::Newton newton{equations, detail::coarsest_config(equations), arena};

  Status solve(double shift = 0) {
    detail::StopCriteria criteria;
    criteria.reduction = 1e-8;
    return newton.solve({0, shift}, u, criteria);
  }
};

TEST_CASE("Newton solves a linear equation in one iteration, and keeps its Jacobian while the shift stays") {
  NewtonOnLine line;
  // 2 - 8 u = shift u
  REQUIRE_OK(line.solve(2));
  CHECK_THAT(line.read(line.u), WithinAbs(0.2, 1e-15));
  CHECK(line.newton.iterations() == 1);
  const auto jacobians = line.executor.counters().jacobians;
  line.set(5);
  REQUIRE_OK(line.solve(2));
  CHECK(line.executor.counters().jacobians == jacobians);
  REQUIRE_OK(line.solve(12));
  CHECK_THAT(line.read(line.u), WithinAbs(0.1, 1e-15));
  CHECK(line.executor.counters().jacobians == jacobians + 1);
}

TEST_CASE("Newton takes no iteration from a root") {
  NewtonOnLine line;
  line.set(0.25);
  REQUIRE_OK(line.solve());
  CHECK(line.newton.iterations() == 0);
}

TEST_CASE("Newton fails, and says why, where a bound or a singular matrix keeps it from the root") {
  NewtonOnLine bounded;
  detail::Bounds bounds;
  bounds.highest[0] = 0.1;
  bounded.newton.set_bounds(bounds.lowest, bounds.highest);
  CHECK(bounded.solve().cause() == Cause::out_of_bounds);

  // 2 - (8 - 8) u has no root.
  Material singular;
  singular.absorption = -8;
  CHECK(NewtonOnLine(singular).solve().cause() == Cause::stalled);
}

TEST_CASE("A solve has stopped after 400 cycles in which nothing was halved") {
  Counters counters;
  detail::Headway headway(counters);
  headway.note_fall(1);
  counters.cycles = 401;
  headway.note_fall(0.6);
  CHECK(headway.has_stopped());
  headway.note_fall(0.4);
  CHECK_FALSE(headway.has_stopped());
}

}  // namespace kiln::test::newton_stage
