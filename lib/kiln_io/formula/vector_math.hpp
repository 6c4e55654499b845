#pragma once
// Lets GCC call glibc's vector functions (libmvec, within 4 ulp) from `omp simd` loops. glibc declares them
// only under -ffast-math, which would also assume away the NaNs that Kiln has to report.

#include <cmath>

#include "kiln/core/detail/macros.hpp"

#if defined(__GNUC__) && !defined(__clang__) && defined(__x86_64__) && defined(__GLIBC__) && !KILN_GPU
#define KILN_VECTOR_FUNCTION extern "C" __attribute__((simd("notinbranch"))) double

#if __GLIBC_PREREQ(2, 22)
KILN_VECTOR_FUNCTION sin(double) noexcept;
KILN_VECTOR_FUNCTION cos(double) noexcept;
KILN_VECTOR_FUNCTION exp(double) noexcept;
KILN_VECTOR_FUNCTION log(double) noexcept;
KILN_VECTOR_FUNCTION pow(double, double) noexcept;
#endif

#if __GLIBC_PREREQ(2, 35)
KILN_VECTOR_FUNCTION log10(double) noexcept;
KILN_VECTOR_FUNCTION tan(double) noexcept;
KILN_VECTOR_FUNCTION asin(double) noexcept;
KILN_VECTOR_FUNCTION acos(double) noexcept;
KILN_VECTOR_FUNCTION atan(double) noexcept;
KILN_VECTOR_FUNCTION atan2(double, double) noexcept;
KILN_VECTOR_FUNCTION sinh(double) noexcept;
KILN_VECTOR_FUNCTION cosh(double) noexcept;
KILN_VECTOR_FUNCTION tanh(double) noexcept;
KILN_VECTOR_FUNCTION asinh(double) noexcept;
KILN_VECTOR_FUNCTION acosh(double) noexcept;
KILN_VECTOR_FUNCTION atanh(double) noexcept;
KILN_VECTOR_FUNCTION erf(double) noexcept;
KILN_VECTOR_FUNCTION erfc(double) noexcept;
#endif

#undef KILN_VECTOR_FUNCTION
#endif
