#pragma once
// The operations that formulas are made of. Each is defined once, for constant folding and both interpreters.

#include <cmath>
#include <cstdint>
#include <cstring>

#include "kiln/core/detail/macros.hpp"

// Each list calls X(name, result); the operands are a, b and c.
// clang-format off
#define KILN_TRANSCENDENTAL_OPERATIONS(X) \
  X(exp, std::exp(a))     X(log, std::log(a))     X(log10, std::log10(a)) \
  X(sin, std::sin(a))     X(cos, std::cos(a))     X(tan, std::tan(a))     \
  X(asin, std::asin(a))   X(acos, std::acos(a))   X(atan, std::atan(a))   \
  X(sinh, std::sinh(a))   X(cosh, std::cosh(a))   X(tanh, std::tanh(a))   \
  X(asinh, std::asinh(a)) X(acosh, std::acosh(a)) X(atanh, std::atanh(a)) \
  X(erf, std::erf(a))     X(erfc, std::erfc(a))

#define KILN_CHEAP_OPERATIONS(X) \
  X(negate, -a)                  \
  X(abs, std::fabs(a))           \
  X(sqrt, std::sqrt(a))          \
  X(floor, std::floor(a))

#define KILN_UNARY_OPERATIONS(X) KILN_CHEAP_OPERATIONS(X) KILN_TRANSCENDENTAL_OPERATIONS(X)

// min and max pass a NaN on, so that it is reported. `chain` is the product of the chain rule, in which
// zero beats infinity. There is no fused multiply-add: it would make sqrt(r*r - x*x) a NaN at x = r.
#define KILN_BINARY_OPERATIONS(X)             \
  X(add, a + b)                               \
  X(subtract, a - b)                          \
  X(multiply, a * b)                          \
  X(divide, a / b)                            \
  X(chain, a == 0 || b == 0 ? 0.0 : a * b)    \
  X(min, b < a || b != b ? b : a)             \
  X(max, b > a || b != b ? b : a)             \
  X(less, a < b ? 1.0 : 0.0)                  \
  X(less_equal, a <= b ? 1.0 : 0.0)           \
  X(equal, a == b ? 1.0 : 0.0)                \
  X(not_equal, a != b ? 1.0 : 0.0)            \
  X(pow, std::pow(a, b))                      \
  X(atan2, std::atan2(a, b))

#define KILN_TERNARY_OPERATIONS(X) X(select, a != 0 ? b : c) X(random, random_at(a, b, c))

#define KILN_OPERATIONS(X) KILN_UNARY_OPERATIONS(X) KILN_BINARY_OPERATIONS(X) KILN_TERNARY_OPERATIONS(X)
// clang-format on

namespace kiln::detail::formula {

enum class Op : unsigned char {
  constant,
  time,
  coordinate,
  variable,    ///< a field or one of its first derivatives
  finish,      ///< ends a program
  map,         ///< a leaf: an array as a function of position
  scalar,      ///< a leaf: see Scalar
  rate,        ///< leaves that only a function of the solution has: a field's rate of change,
  record,      ///< and a record. Each becomes a variable before it is compiled
  table,       ///< at `a`; the constants `b` and `c` are the table's number and the order of the derivative
  sin_of_sum,  ///< of a + b, and only in programs; see waves.hpp
  cos_of_sum,
  borrow,  ///< begins a program whose registers come from a RegisterPool; the constant is its number of sets
#define KILN_NAME(name, result) name,
  KILN_OPERATIONS(KILN_NAME)
#undef KILN_NAME
};

constexpr bool is_comparison(Op op) {
  return op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::not_equal;
}
/// Whether its value jumps where an operand crosses a level.
constexpr bool is_step(Op op) { return op == Op::less || op == Op::less_equal || op == Op::floor; }

/// Variables are numbered by field: its value, then its derivatives along the three axes.
constexpr int variables_per_field = 4;

/// `gradient` is an axis, or -1 for the field's value.
KOKKOS_INLINE_FUNCTION constexpr int variable_number(int field, int gradient = -1) {
  return variables_per_field * field + gradient + 1;
}
KOKKOS_INLINE_FUNCTION constexpr int field_of(int variable) { return variable / variables_per_field; }
KOKKOS_INLINE_FUNCTION constexpr int gradient_of(int variable) { return variable % variables_per_field - 1; }

/// A number from 0 to below 1 that depends only on a seed and the nearest node, by the finaliser of
/// SplitMix64 (Steele, Lea and Flood, 2014). `place` counts in nodes, of which there are `count` until they
/// repeat.
KOKKOS_INLINE_FUNCTION double random_at(double seed, double place, double count) {
  const double nearest = std::floor(place + 0.5);
  const double node = nearest < 0 ? nearest + count : (nearest >= count ? nearest - count : nearest);
  std::uint64_t word = 0;
  for (int part = 0; part < 2; ++part) {
    const double number = (part == 0 ? seed : node) + 0.0;  // one zero, without a sign
    std::uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    word += bits + 0x9E3779B97F4A7C15ULL;
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9ULL;
    word = (word ^ word >> 27) * 0x94D049BB133111EBULL;
    word ^= word >> 31;
  }
  return static_cast<double>(word >> 11) * 0x1p-53;
}

/// The result of an operation that has operands and needs no data.
KOKKOS_INLINE_FUNCTION double apply(Op op, double a, double b, double c) {
  if (op == Op::sin_of_sum || op == Op::cos_of_sum) {
    op = op == Op::sin_of_sum ? Op::sin : Op::cos;
    a += b;
  }
  switch (op) {
#define KILN_CASE(name, result) \
  case Op::name:                \
    return result;
    KILN_OPERATIONS(KILN_CASE)
#undef KILN_CASE
    default:
      return 0;
  }
}

/// The same for a known operation with two operands.
template <Op Known>
constexpr double apply(double a, double b) {
#define KILN_CASE(name, result) \
  if constexpr (Known == Op::name) return result;
  KILN_BINARY_OPERATIONS(KILN_CASE)
#undef KILN_CASE
}

/// Any two of these in a row may run as one (pairs.hpp).
constexpr Op paired_operations[] = {Op::add, Op::subtract, Op::multiply, Op::divide, Op::min, Op::max};
constexpr int paired_count = sizeof paired_operations / sizeof(Op);

/// `swapped`: the first one's result is the second operand of the other. Returns -1 if they make no pair.
constexpr int pair_number(Op first, Op second, bool swapped) {
  // GCC would join their tests for a NaN by branches, and then not vectorise them.
  if ((first == Op::min || first == Op::max) && (second == Op::min || second == Op::max)) return -1;
  for (int n = 0; n < paired_count * paired_count; ++n) {
    if (paired_operations[n / paired_count] == first && paired_operations[n % paired_count] == second)
      return 2 * n + (swapped ? 1 : 0);
  }
  return -1;
}

}  // namespace kiln::detail::formula
