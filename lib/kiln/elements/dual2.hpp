#pragma once

#include "kiln/core/dual.hpp"

namespace kiln {

/// A value with its first and second derivatives in N directions. An energy density meets these.
template <int N>
struct Dual2 {
  double value = 0;
  double slope[N] = {};
  double curvature[N][N] = {};

  Dual2() = default;
  KOKKOS_INLINE_FUNCTION Dual2(double constant) : value(constant) {}  // NOLINT(google-explicit-constructor)

  /// f(x), given f, f' and f'' at x. A zero factor beats an infinite one.
  KOKKOS_INLINE_FUNCTION Dual2 chain(double f, double first, double second) const {
    const auto times = [](double outer, double inner) { return inner == 0 ? 0 : outer * inner; };
    Dual2 y(f);
    for (int m = 0; m < N; ++m) {
      y.slope[m] = times(first, slope[m]);
      for (int n = 0; n < N; ++n) {
        y.curvature[m][n] = times(first, curvature[m][n]) + times(second, slope[m] * slope[n]);
      }
    }
    return y;
  }

  KOKKOS_INLINE_FUNCTION friend Dual2 operator+(Dual2 a, const Dual2& b) {
    a.value += b.value;
    for (int m = 0; m < N; ++m) {
      a.slope[m] += b.slope[m];
      for (int n = 0; n < N; ++n) a.curvature[m][n] += b.curvature[m][n];
    }
    return a;
  }
  KOKKOS_INLINE_FUNCTION friend Dual2 operator*(const Dual2& a, const Dual2& b) {
    Dual2 y(a.value * b.value);
    for (int m = 0; m < N; ++m) {
      y.slope[m] = a.slope[m] * b.value + a.value * b.slope[m];
      for (int n = 0; n < N; ++n) {
        y.curvature[m][n] = a.curvature[m][n] * b.value + a.slope[m] * b.slope[n] + a.slope[n] * b.slope[m] +
                            a.value * b.curvature[m][n];
      }
    }
    return y;
  }
  KOKKOS_INLINE_FUNCTION friend Dual2 operator/(const Dual2& a, const Dual2& b) {
    const double r = 1 / b.value;
    return a * b.chain(r, -r * r, 2 * r * r * r);
  }
  KOKKOS_INLINE_FUNCTION friend Dual2 operator+(const Dual2& a) { return a; }
  KOKKOS_INLINE_FUNCTION friend Dual2 operator-(const Dual2& a) { return a.chain(-a.value, -1, 0); }
  KOKKOS_INLINE_FUNCTION friend Dual2 operator-(const Dual2& a, const Dual2& b) { return a + -b; }

// NOLINTBEGIN(bugprone-macro-parentheses)
#define KILN_ASSIGNMENT(sign) \
  KOKKOS_INLINE_FUNCTION Dual2& operator sign##=(const Dual2& b) { return *this = *this sign b; }
#define KILN_COMPARISON(sign)                                                        \
  KOKKOS_INLINE_FUNCTION friend bool operator sign(const Dual2& a, const Dual2& b) { \
    return a.value sign b.value;                                                     \
  }
  // NOLINTEND(bugprone-macro-parentheses)
  KILN_ASSIGNMENT(+)
  KILN_ASSIGNMENT(-)
  KILN_ASSIGNMENT(*)
  KILN_ASSIGNMENT(/)
  KILN_COMPARISON(<)
  KILN_COMPARISON(>)
  KILN_COMPARISON(<=)
  KILN_COMPARISON(>=)
  KILN_COMPARISON(==)
  KILN_COMPARISON(!=)
#undef KILN_ASSIGNMENT
#undef KILN_COMPARISON
};

template <int N>
KOKKOS_INLINE_FUNCTION double value_of(const Dual2<N>& x) {
  return x.value;
}

// The second derivative, in terms of the argument `x`, the value `f` and the derivative `d`.
#define KILN_DUAL2_FUNCTION(name, second)                   \
  template <int N>                                          \
  KOKKOS_INLINE_FUNCTION Dual2<N> name(const Dual2<N>& a) { \
    const double x = a.value;                               \
    Dual<1> seeded(x);                                      \
    seeded.slope[0] = 1;                                    \
    const Dual<1> result = name(seeded);                    \
    const double f = result.value;                          \
    const double d = result.slope[0];                       \
    return a.chain(f, d, second);                           \
  }
// clang-format off
KILN_DUAL2_FUNCTION(abs, 0)
KILN_DUAL2_FUNCTION(sqrt, -0.5 * d / x)
KILN_DUAL2_FUNCTION(exp, f)
KILN_DUAL2_FUNCTION(log, -d * d)
KILN_DUAL2_FUNCTION(sin, -f)
KILN_DUAL2_FUNCTION(cos, -f)
KILN_DUAL2_FUNCTION(tan, 2 * f * d)
KILN_DUAL2_FUNCTION(asin, x * d * d * d)
KILN_DUAL2_FUNCTION(acos, x * d * d * d)
KILN_DUAL2_FUNCTION(atan, -2 * x * d * d)
KILN_DUAL2_FUNCTION(sinh, f)
KILN_DUAL2_FUNCTION(cosh, f)
KILN_DUAL2_FUNCTION(tanh, -2 * f * d)
KILN_DUAL2_FUNCTION(erf, -2 * x * d)
// clang-format on
#undef KILN_DUAL2_FUNCTION

template <int N>
KOKKOS_INLINE_FUNCTION Dual2<N> pow(const Dual2<N>& a, double b) {
  const double x = a.value;
  return a.chain(pow(x, b), b == 0 ? 0 : b * pow(x, b - 1),
                 b == 0 || b == 1 ? 0 : b * (b - 1) * pow(x, b - 2));
}
template <int N>
KOKKOS_INLINE_FUNCTION Dual2<N> pow(double a, const Dual2<N>& b) {
  return exp(log(a) * b);
}
template <int N>
KOKKOS_INLINE_FUNCTION Dual2<N> pow(const Dual2<N>& a, const Dual2<N>& b) {
  return exp(log(a) * b);
}

#define KILN_DUAL2_CHOICE(name, First, Second)                                        \
  template <int N>                                                                    \
  KOKKOS_INLINE_FUNCTION Dual2<N> name(const First& a, const Second& b) {             \
    return name(value_of(a), value_of(b)) == value_of(a) ? Dual2<N>(a) : Dual2<N>(b); \
  }
KILN_DUAL2_CHOICE(min, Dual2<N>, Dual2<N>)
KILN_DUAL2_CHOICE(min, Dual2<N>, double)
KILN_DUAL2_CHOICE(min, double, Dual2<N>)
KILN_DUAL2_CHOICE(max, Dual2<N>, Dual2<N>)
KILN_DUAL2_CHOICE(max, Dual2<N>, double)
KILN_DUAL2_CHOICE(max, double, Dual2<N>)
#undef KILN_DUAL2_CHOICE

}  // namespace kiln
