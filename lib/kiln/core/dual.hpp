#pragma once

#include "kiln/core/math.hpp"

namespace kiln {

/// A value with its derivatives in N directions. Physics templated on the scalar meets these when Kiln
/// forms the Jacobian.
template <int N = 1>
struct Dual {
  double value = 0;
  double slope[N] = {};

  Dual() = default;
  KOKKOS_INLINE_FUNCTION Dual(double constant) : value(constant) {}  // NOLINT(google-explicit-constructor)

  /// f(x), given f and f' at x. A direction in which x is constant stays so even where f' is infinite.
  KOKKOS_INLINE_FUNCTION Dual chain(double f, double derivative) const {
    Dual y(f);
    for (int n = 0; n < N; ++n) y.slope[n] = slope[n] == 0 ? 0 : derivative * slope[n];
    return y;
  }

  KOKKOS_INLINE_FUNCTION Dual& operator+=(const Dual& b) {
    value += b.value;
    for (int n = 0; n < N; ++n) slope[n] += b.slope[n];
    return *this;
  }
  KOKKOS_INLINE_FUNCTION Dual& operator*=(const Dual& b) {
    for (int n = 0; n < N; ++n) slope[n] = slope[n] * b.value + value * b.slope[n];
    value *= b.value;
    return *this;
  }
  KOKKOS_INLINE_FUNCTION Dual& operator/=(Dual b) {
    value /= b.value;
    for (int n = 0; n < N; ++n) slope[n] = (slope[n] - value * b.slope[n]) / b.value;
    return *this;
  }
  KOKKOS_INLINE_FUNCTION Dual& operator-=(const Dual& b) { return *this += -b; }

  // Friends, so that plain numbers convert.
  KOKKOS_INLINE_FUNCTION friend Dual operator+(const Dual& a) { return a; }
  KOKKOS_INLINE_FUNCTION friend Dual operator-(const Dual& a) { return a * -1.0; }
  KOKKOS_INLINE_FUNCTION friend Dual operator+(Dual a, const Dual& b) { return a += b; }
  KOKKOS_INLINE_FUNCTION friend Dual operator-(Dual a, const Dual& b) { return a -= b; }
  KOKKOS_INLINE_FUNCTION friend Dual operator*(Dual a, const Dual& b) { return a *= b; }
  KOKKOS_INLINE_FUNCTION friend Dual operator/(Dual a, const Dual& b) { return a /= b; }
  KOKKOS_INLINE_FUNCTION friend Dual operator*(double a, const Dual& b) { return b * a; }
  KOKKOS_INLINE_FUNCTION friend Dual operator*(Dual a, double b) {
    a.value *= b;
    for (int n = 0; n < N; ++n) a.slope[n] *= b;
    return a;
  }
  KOKKOS_INLINE_FUNCTION friend bool operator<(const Dual& a, const Dual& b) { return a.value < b.value; }
  KOKKOS_INLINE_FUNCTION friend bool operator>(const Dual& a, const Dual& b) { return a.value > b.value; }
  KOKKOS_INLINE_FUNCTION friend bool operator<=(const Dual& a, const Dual& b) { return a.value <= b.value; }
  KOKKOS_INLINE_FUNCTION friend bool operator>=(const Dual& a, const Dual& b) { return a.value >= b.value; }
  KOKKOS_INLINE_FUNCTION friend bool operator==(const Dual& a, const Dual& b) { return a.value == b.value; }
  KOKKOS_INLINE_FUNCTION friend bool operator!=(const Dual& a, const Dual& b) { return a.value != b.value; }
};

/// The plain value of a number or a dual number.
KOKKOS_INLINE_FUNCTION double value_of(double x) { return x; }
template <int N>
KOKKOS_INLINE_FUNCTION double value_of(const Dual<N>& x) {
  return x.value;
}

// `x` is the argument and `f` the function's value.
#define KILN_DUAL_FUNCTION(name, derivative)              \
  template <int N>                                        \
  KOKKOS_INLINE_FUNCTION Dual<N> name(const Dual<N>& a) { \
    const double x = a.value;                             \
    const double f = name(x);                             \
    return a.chain(f, derivative);                        \
  }
KILN_DUAL_FUNCTION(abs, x < 0 ? -1.0 : 1.0)
KILN_DUAL_FUNCTION(sqrt, 0.5 / f)
KILN_DUAL_FUNCTION(exp, f)
KILN_DUAL_FUNCTION(log, 1 / x)
KILN_DUAL_FUNCTION(sin, cos(x))
KILN_DUAL_FUNCTION(cos, -sin(x))
KILN_DUAL_FUNCTION(tan, 1 + f * f)
KILN_DUAL_FUNCTION(asin, 1 / sqrt(1 - x * x))
KILN_DUAL_FUNCTION(acos, -1 / sqrt(1 - x * x))
KILN_DUAL_FUNCTION(atan, 1 / (1 + x * x))
KILN_DUAL_FUNCTION(sinh, cosh(x))
KILN_DUAL_FUNCTION(cosh, sinh(x))
KILN_DUAL_FUNCTION(tanh, 1 - f * f)
KILN_DUAL_FUNCTION(erf, 2 / sqrt(pi) * exp(-x * x))
#undef KILN_DUAL_FUNCTION

template <int N>
KOKKOS_INLINE_FUNCTION Dual<N> pow(const Dual<N>& a, double b) {
  return a.chain(pow(a.value, b), b == 0 ? 0 : b * pow(a.value, b - 1));
}
template <int N>
KOKKOS_INLINE_FUNCTION Dual<N> pow(double a, const Dual<N>& b) {
  const double f = pow(a, b.value);
  return b.chain(f, f == 0 ? 0 : f * log(a));
}
template <int N>
KOKKOS_INLINE_FUNCTION Dual<N> pow(const Dual<N>& a, const Dual<N>& b) {
  Dual<N> through_exponent = pow(a.value, b);
  through_exponent.value = 0;
  return pow(a, b.value) + through_exponent;
}

#define KILN_DUAL_CHOICE(name, takes_b)                                     \
  template <int N>                                                          \
  KOKKOS_INLINE_FUNCTION Dual<N> name(const Dual<N>& a, const Dual<N>& b) { \
    return (takes_b) ? b : a;                                               \
  }                                                                         \
  template <int N>                                                          \
  KOKKOS_INLINE_FUNCTION Dual<N> name(const Dual<N>& a, double b) {         \
    return name(a, Dual<N>(b));                                             \
  }                                                                         \
  template <int N>                                                          \
  KOKKOS_INLINE_FUNCTION Dual<N> name(double a, const Dual<N>& b) {         \
    return name(b, Dual<N>(a));                                             \
  }
KILN_DUAL_CHOICE(min, b < a)
KILN_DUAL_CHOICE(max, b > a)
#undef KILN_DUAL_CHOICE

}  // namespace kiln
