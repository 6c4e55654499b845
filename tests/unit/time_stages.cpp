// The history, the predictor, step control and the integrators, each alone.

#include "kiln/solve/detail/method_choice.hpp"
#include "kiln/solve/detail/newton/newton.hpp"
#include "kiln/time/detail/implicit_integrator.hpp"
#include "kiln/time/detail/predictor.hpp"
#include "kiln/time/detail/rkc.hpp"
#include "unit/line_problem.hpp"

namespace kiln::test::time_stages {

using detail::History;
using detail::Weights;

void check_weights(const Weights& weights, const Weights& expected) {
  for (std::size_t n = 0; n < weights.size(); ++n) CHECK_THAT(weights[n], WithinAbs(expected[n], 1e-14));
}

TimeOptions steps_of(Scheme scheme, double step) { return fixed_steps(scheme, step).time; }

TEST_CASE("BDF has the textbook's weights on even steps, and follows uneven ones") {
  OneUnknown line;
  History history(line.equations, 3, line.arena);
  for (const double t : {0, 1, 2}) history.push(t, line.u, 1);
  // 3/2 u3 - 2 u2 + 1/2 u1, and 11/6 u3 - 3 u2 + 3/2 u1 - 1/3 u0.
  CHECK_THAT(history.shift(2, 3), WithinAbs(1.5, 1e-15));
  check_weights(history.backward_differences(2, 3), {4.0 / 3, -1.0 / 3});
  CHECK_THAT(history.shift(3, 3), WithinAbs(11.0 / 6, 1e-15));
  check_weights(history.backward_differences(3, 3), {18.0 / 11, -9.0 / 11, 2.0 / 11});
  // After a step of 1 one of 2: 5/6 u - 3/2 u2 + 2/3 u1, which is 8 for t^2 at t = 4.
  CHECK_THAT(history.shift(2, 4), WithinAbs(5.0 / 6, 1e-15));
  check_weights(history.backward_differences(2, 4), {1.8, -0.8});
}

TEST_CASE("The predictor extrapolates a parabola exactly, within the bounds") {
  OneUnknown line;
  History history(line.equations, 3, line.arena);
  for (const double t : {0, 1, 2}) {
    line.set(t * t);
    history.push(t, line.u, 1);
  }
  check_weights(predictor_weights(history, Predictor::extrapolation, 1, 3), {2, -1});
  check_weights(predictor_weights(history, Predictor::last_value, 2, 3), {1});
  // Order 5 would take six states, but there are three.
  const Weights weights = predictor_weights(history, Predictor::extrapolation, 5, 3);
  check_weights(weights, {3, -3, 1});
  detail::Bounds bounds;
  history.blend({history.state(0), 0}, 0, weights, bounds, line.u, {}, nullptr);
  CHECK(line.read(line.u) == 9);
  bounds.highest[0] = 7;
  history.blend({history.state(0), 0}, 0, weights, bounds, line.u, {}, nullptr);
  CHECK(line.read(line.u) == 7);
}

TEST_CASE("A state takes the place of one that is only a sliver older") {
  OneUnknown line;
  History history(line.equations, 3, line.arena);
  for (const double t : {0.0, 1.0, 1.0001}) history.push(t, line.u, 1);
  CHECK(history.count() == 2);
  CHECK(history.time(0) == 1.0001);
  CHECK(history.time(1) == 0);
}

TEST_CASE("Fixed steps keep to their multiples, whatever stops come between") {
  const auto control = detail::make_step_control(steps_of(Scheme::bdf1, 0.25));
  control->restart(1, 9);
  CHECK(control->next_time(1, 10) == 1.25);
  CHECK(control->later_time(2, 10) == 1.75);
  CHECK(control->later_time(2, 1.6) == 1.6);
  CHECK(control->judge(1, 1.125, 1, {}));
  CHECK(control->next_time(1.125, 10) == 1.25);
}

TEST_CASE("A rejected step shrinks to where its error would be 0.3 of the tolerance") {
  const auto control = detail::make_step_control(TimeOptions{});
  control->restart(0, 100);
  // At order 1 the error goes with the square of the step: 4.8 / 4^2 = 0.3.
  CHECK_FALSE(control->judge(0, 1, 1, {detail::infinity, 4.8, detail::infinity}));
  CHECK_THAT(control->next_time(0, 100), WithinAbs(0.25, 1e-15));
  control->fail(0, 0.25);
  CHECK(control->next_time(0, 100) == 0.0625);
}

TEST_CASE("Implicit steps on one unknown are those of their formulas") {
  // With h = 1/8 and du/dt = 2 - 8 u, from 0. Backward Euler: u1 = 1/8, u2 = (u1 + 1/4) / 2.
  // BDF2: (3/2 + 1) u2 = 2 u1 + 1/4. Trapezoidal: 3/2 u_new = 1/2 u + 1/4.
  const auto [scheme, second] = GENERATE(std::pair(Scheme::bdf1, 3.0 / 16), std::pair(Scheme::bdf2, 0.2),
                                         std::pair(Scheme::crank_nicolson, 2.0 / 9));
  OneUnknown line;
  detail::Newton newton(line.equations, detail::coarsest_config(line.equations), line.arena);
  detail::ImplicitIntegrator integrator(line.equations, newton, line.u, steps_of(scheme, 0.125), 0, 0,
                                        line.arena);
  for (int step = 0; step < 2; ++step) REQUIRE_OK(integrator.step(1));
  CHECK(integrator.time() == 0.25);
  CHECK_THAT(line.read(line.u), WithinAbs(second, 1e-13));
}

TEST_CASE("A short RKC step has two stages, and is the Taylor polynomial of order 2") {
  OneUnknown line;
  detail::RkcIntegrator integrator(line.equations, line.u, steps_of(Scheme::rkc, 1.0 / 64), line.arena);
  REQUIRE_OK(integrator.step(1));
  // u = (1 - exp(z)) / 4 with z = -1/8, and exp(z) taken as 1 + z + z^2 / 2.
  CHECK_THAT(line.read(line.u), WithinAbs(15.0 / 512, 1e-15));
}

}  // namespace kiln::test::time_stages
