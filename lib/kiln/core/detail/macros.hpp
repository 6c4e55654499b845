#pragma once
// The light half of the Kokkos compatibility layer: what headers need that launch no kernel.

#include <Kokkos_Macros.hpp>
#include <cstdint>

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP)
#define KILN_GPU 1
#define KILN_SIMD
#define KILN_SIMD_SUM(...)
#define KILN_SIMD_MAX(...)
#define KILN_INDEPENDENT
#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__)
#define KILN_UNROLL _Pragma("unroll")
// Unrolled, a long loop would hold all its addresses in a thread's registers.
#define KILN_UNROLL_ON_HOST _Pragma("unroll 2")
#define KILN_ROLLED _Pragma("unroll 1")
#else
#define KILN_ROLLED
#define KILN_UNROLL
#define KILN_UNROLL_ON_HOST
#endif
#define KILN_INLINE_LAMBDA
// Out of line on a host only. A GPU thread would copy its functor to the stack for the call.
#define KILN_HOST_NOINLINE KOKKOS_FORCEINLINE_FUNCTION
// After a variable that a loop or a branch sets. Left undefined, it would hold a register from the kernel's
// start.
#define KILN_ZERO_ON_GPU = {}
#else
#define KILN_GPU 0
#define KILN_ZERO_ON_GPU
#define KILN_HOST_NOINLINE KILN_NOINLINE KOKKOS_FUNCTION
#define KILN_PRAGMA(text) _Pragma(#text)
#define KILN_SIMD KILN_PRAGMA(omp simd)
#define KILN_SIMD_SUM(...) KILN_PRAGMA(omp simd reduction(+ : __VA_ARGS__))
#define KILN_SIMD_MAX(...) KILN_PRAGMA(omp simd reduction(max : __VA_ARGS__))
#define KILN_UNROLL KILN_PRAGMA(GCC unroll 32)
#define KILN_UNROLL_ON_HOST KILN_UNROLL
#define KILN_ROLLED
// After the parameters of a lambda that must be inlined. GCC stops inlining once a source file has grown
// enough.
#define KILN_INLINE_LAMBDA __attribute__((always_inline))
// As KILN_SIMD, for a loop whose body has small arrays. Under `omp simd` GCC would keep those in memory.
#ifdef __clang__
#define KILN_INDEPENDENT KILN_SIMD
#else
#define KILN_INDEPENDENT KILN_PRAGMA(GCC ivdep)
#endif
#endif

// For parts that are large or rarely run. On a GPU too: inlined there, a problem takes minutes to compile.
#define KILN_NOINLINE __attribute__((noinline))

namespace kiln::detail {

/// An offset into an array, or a count of nodes.
using Index = std::int64_t;

/// Kernels keep a value or a small block per field on the stack.
constexpr int max_fields = 16;

/// A row's last strip may be this much longer than the others, so that 2^n + 1 nodes leave no stub.
constexpr int strip_slack = KILN_GPU ? 0 : 8;

/// The longest run of nodes that one call of a kernel handles: a GPU thread takes a single node.
constexpr int strip_width = (KILN_GPU ? 1 : 256) + strip_slack;

/// Of a strip's values on the stack: a cache line on a host, for its vectors.
constexpr int row_alignment = KILN_GPU ? 8 : 64;

}  // namespace kiln::detail
