// What only the library reaches of order 4; tests/driver has the rest.

#include "support/solving.hpp"

namespace kiln::test {
namespace {

Options fourth_order() {
  Options options = adaptive(1e-9);
  options.order = 4;
  return options;
}

template <class Physics>
double observed_order(const Physics& physics) {
  double errors[2];
  for (int n = 0; n < 2; ++n) {
    Solver solver(physics, cube<2>(20 << n), fourth_order());
    REQUIRE_OK(solver.advance_to(0.02));
    errors[n] = solver.max_error();
  }
  return std::log2(errors[0] / errors[1]);
}

}  // namespace

TEST_CASE("Order 4 holds for radiating walls and for a general stencil") {
  Manufactured radiating;
  radiating.flux_sides = 0b0111;
  CHECK(observed_order(radiating) > 3.8);
  CHECK(observed_order(NonDivergence{}) > 3.8);
}

TEST_CASE("The error estimate follows the solution, and starts again with a new one") {
  Solver solver(Manufactured{}, cube<1>(96), fourth_order());
  for (const double t : {0.01, 0.2}) {
    REQUIRE_OK(solver.advance_to(t));
    const ErrorEstimate estimate = solver.estimated_error();
    CHECK(abs(std::log2(estimate.error / solver.max_error())) < 1);
    CHECK_FALSE(estimate.rough);
  }
  REQUIRE_OK(solver.set_solution(solver.solution()));
  CHECK(solver.estimated_error().error < 1e-14);
  CHECK(std::isnan(solver.estimated_error(1).error));
  CHECK(std::isnan(Solver(Manufactured{}, cube<1>(96)).estimated_error().error));
}

TEST_CASE("Order 4 refuses mirrored stencils, and there is no other order") {
  NonDivergence mirrored;
  mirrored.kind = Wall::flux;
  Options options = fourth_order();
  CHECK(refusal([&] { plan(mirrored, cube<2>(8), options); }).code() == Code::bad_input);
  options.order = 3;
  CHECK(refusal([&] { plan(Manufactured{}, cube<2>(8), options); }).code() == Code::bad_input);
}

}  // namespace kiln::test
