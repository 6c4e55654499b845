// A program that changes a problem's data between steps.

#include <cmath>

#include "kiln/kiln.hpp"
#include "support/catch.hpp"
#include "support/solving.hpp"

namespace kiln::test::changing_data {

struct Rod {
  Kokkos::View<double, MemorySpace> conductivity;

  KOKKOS_FUNCTION double diffusion(const Point<1>& /*at*/) const { return conductivity(); }
  KOKKOS_FUNCTION double initial(const Point<1>& at) const { return cos(pi * at.x[0]); }
  static constexpr bool constant_coefficients = true;
};

TEST_CASE("A changed coefficient takes effect at once, without a restart") {
  constexpr int cells = 400;
  constexpr int intervals = 20;
  const double eigenvalue = detail::square(2 * cells * sin(pi / (2 * cells)));
  Options options;
  options.time.step = GENERATE(0.0, 1e-4);
  options.method = GENERATE(Method::automatic, Method::newton);
  CAPTURE(options.time.step, options.method);
  const auto run = [&](bool restarts) {
    const Rod rod{Kokkos::View<double, MemorySpace>("conductivity")};
    Kokkos::deep_copy(rod.conductivity, 1.0);
    Solver solver(rod, Grid<1>({cells}), options);
    double exponent = 0;
    for (int n = 0; n < intervals; ++n) {
      const double conductivity = n == 12 ? 4 : 1 + 0.01 * n;
      Kokkos::deep_copy(rod.conductivity, conductivity);
      if (restarts) {
        REQUIRE_OK(solver.set_solution(solver.solution()));
      } else {
        solver.coefficients_changed();
      }
      REQUIRE_OK(solver.advance_to(0.005 * (n + 1)));
      exponent -= 0.005 * conductivity * eigenvalue;
    }
    CHECK_THAT(solver.probe({0}), WithinRel(exp(exponent), 1e-4));
    return solver.counters().residuals;
  };
  // Adaptive steps have to resolve each jump in any case.
  CHECK(run(false) < (options.time.step > 0 ? 0.7 : 1) * run(true));
}

}  // namespace kiln::test::changing_data
