#include "kiln/elements/dual2.hpp"

#include "support/catch.hpp"

namespace kiln::test::second_derivatives {

template <class Function>
void check_derivatives(const Function& f) {
  const auto at = [&](double a, double b) {
    Dual2<2> x(a);
    Dual2<2> y(b);
    x.slope[0] = y.slope[1] = 1;
    return f(x, y);
  };
  constexpr double h = 1e-6;
  const Dual2<2> centre = at(0.3, 0.7);
  CHECK_THAT(centre.value, WithinAbs(f(0.3, 0.7), 1e-14));
  for (int m = 0; m < 2; ++m) {
    const Dual2<2> above = at(0.3 + h * (1 - m), 0.7 + h * m);
    const Dual2<2> below = at(0.3 - h * (1 - m), 0.7 - h * m);
    CHECK_THAT(centre.slope[m], WithinAbs((above.value - below.value) / (2 * h), 1e-7));
    for (int n = 0; n < 2; ++n) {
      CHECK_THAT(centre.curvature[m][n], WithinAbs((above.slope[n] - below.slope[n]) / (2 * h), 1e-7));
    }
  }
}

TEST_CASE("Dual numbers of second order agree with differences") {
  check_derivatives([](auto x, auto y) { return x / y - 2 / x + (x - 3) * y * -x; });
  check_derivatives([](auto x, auto y) { return sqrt(x * y) + exp(x - y) * log(x + y) + abs(x * x - y); });
  check_derivatives([](auto x, auto y) { return sin(x * y) + cos(x + y) + tan(x - y) + erf(x * y); });
  check_derivatives([](auto x, auto y) { return asin(x * y) + acos(x - y) + atan(x / y); });
  check_derivatives([](auto x, auto y) { return sinh(x * y) + cosh(x - y) + tanh(x + y); });
  check_derivatives([](auto x, auto y) { return pow(x, y) + pow(2.0, x * y) + pow(x - y, 3); });
  check_derivatives(
      [](auto x, auto y) { return min(x * x, y) * max(x, y * y) + max(x * y, 0.1) + min(2.0, y); });
}

}  // namespace kiln::test::second_derivatives
