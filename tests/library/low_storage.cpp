// The methods that store no Jacobian, through the C++ interface.

#include "support/solving.hpp"

namespace kiln::test {
namespace {

Options euler_steps(Method method, double step) {
  Options options = fixed_steps(Scheme::bdf1, step);
  options.method = method;
  options.tolerance = 1e-11;
  return options;
}

template <class Physics, int Dim>
Values after_two_steps(const Physics& physics, const Grid<Dim>& grid, const Options& options) {
  Solver solver(physics, grid, options);
  REQUIRE_OK(solver.advance_to(2 * options.time.step));
  CHECK(solver.counters().rejected_steps == 0);
  return read(solver.solution());
}

template <class Physics, int Dim>
void check_agrees_with_newton(const Physics& physics, const Grid<Dim>& grid, Method method) {
  CAPTURE(Dim, grid.axes[0].cells, method);
  CHECK(distance(after_two_steps(physics, grid, euler_steps(method, 0.02)),
                 after_two_steps(physics, grid, euler_steps(Method::newton, 0.02))) < 1e-9);
}

}  // namespace

TEST_CASE("Nonlinear multigrid solves the equations that Newton's method does") {
  const Method method = GENERATE(Method::fas, Method::chebyshev);
  Manufactured radiating;
  radiating.flux_sides = 0b100110;
  Grid<2> graded({27, 22});
  grade(graded.axes[1]);
  check_agrees_with_newton(radiating, graded, method);
  check_agrees_with_newton(radiating, Grid<3>({9, 8, 10}), method);
  check_agrees_with_newton(NonDivergence{}, cube<2>(20), method);
  check_agrees_with_newton(Reactor{}, Grid<2>({17, 16}), method);
}

TEST_CASE("A buffer chooses the method, and its old contents do not matter") {
  const Grid<2> grid = cube<2>(40);
  Options options = euler_steps(Method::automatic, 0.02);
  const Values wanted = after_two_steps(Manufactured{}, grid, options);
  const std::size_t least = plan(Manufactured{}, grid, options).candidates.back().bytes;
  const NodeView<1> memory("buffer", least / sizeof(double));
  Kokkos::deep_copy(memory, NAN);
  options.buffer = {memory.data(), least};
  CHECK(plan(Manufactured{}, grid, options).method == "fas");
  CHECK(distance(after_two_steps(Manufactured{}, grid, options), wanted) < 1e-9);
  options.buffer.bytes -= 1;
  CHECK(refusal([&] { Solver(Manufactured{}, grid, options); }).code() == Code::out_of_memory);
}

TEST_CASE("A step that fails without a Jacobian leaves the last good state") {
  Reactor reactor;
  reactor.not_finite_from = 0.01;
  Options options = adaptive(1e-3);
  options.time.scheme = GENERATE(Scheme::bdf1, Scheme::rkc);
  if (options.time.scheme == Scheme::bdf1) options.method = Method::chebyshev;
  Solver solver(reactor, cube<2>(8), options);
  CHECK(solver.advance_to(1).cause() == Cause::not_finite);
  CHECK(solver.time() < 0.01);
  CHECK(abs(solver.summary(0).integral + solver.summary(1).integral - 2) < 1e-3);
}

#if !KILN_GPU
TEST_CASE("Both schedules give the same sweeps") {
  Options options = euler_steps(GENERATE(Method::fas, Method::chebyshev, Method::richardson), 1e-3);
  options.tolerance = 0.02;  // a converged result would hide a sweep in the wrong order
  Grid<2> grid({271, 11}, {0, 0}, {1, 0.04});
  if (options.method == Method::richardson) {
    options.tolerance = 0;
    options.richardson = {2, RichardsonOptions::First::rkr, 1, {0.1, 0, 2}, {0.1, 0, 2}, true, 1};
    options.time.spectral_radius = [](double /*t*/, double h) { return 20 / (h * h); };
  }
  Values results[2];
  for (const int fused : {0, 1}) {
    const ScheduleScope scope(fused != 0 ? detail::Schedule::fused : detail::Schedule::per_node);
    results[fused] = after_two_steps(NonDivergence{}, grid, options);
  }
  CHECK(distance(results[0], results[1]) < 1e-11);
}
#endif

}  // namespace kiln::test
