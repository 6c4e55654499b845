#pragma once
// Functions of numbers under the names that dual.hpp overloads, so that `kiln::exp(u)` serves both.

#include <cmath>

#include "kiln/core/detail/macros.hpp"

namespace kiln {

constexpr double pi = 3.141592653589793238462643383279502884;

// CUDA and HIP supply device versions of these.
// NOLINTBEGIN(misc-unused-using-decls)
using std::abs;
using std::acos;
using std::asin;
using std::atan;
using std::cos;
using std::cosh;
using std::erf;
using std::exp;
using std::log;
using std::pow;
using std::sin;
using std::sinh;
using std::sqrt;
using std::tan;
using std::tanh;
// NOLINTEND(misc-unused-using-decls)

KOKKOS_INLINE_FUNCTION constexpr double min(double a, double b) { return b < a ? b : a; }
KOKKOS_INLINE_FUNCTION constexpr double max(double a, double b) { return b > a ? b : a; }

namespace detail {

constexpr double infinity = HUGE_VAL;
constexpr double epsilon = 0x1p-52;

KOKKOS_INLINE_FUNCTION constexpr int imin(int a, int b) { return b < a ? b : a; }
KOKKOS_INLINE_FUNCTION constexpr int imax(int a, int b) { return b > a ? b : a; }
KOKKOS_INLINE_FUNCTION constexpr double square(double x) { return x * x; }
KOKKOS_INLINE_FUNCTION bool is_finite(double x) { return abs(x) < infinity; }
KOKKOS_INLINE_FUNCTION constexpr bool has_bit(unsigned bits, int bit) { return ((bits >> bit) & 1U) != 0; }

}  // namespace detail
}  // namespace kiln
