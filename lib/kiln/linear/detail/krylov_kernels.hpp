#pragma once
// The vector work of the Krylov methods, fused into few passes. The kernels run on System::box().

#include <limits>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/linear/detail/iteration.hpp"
#include "kiln/linear/detail/star_defects.hpp"

namespace kiln::detail {

struct AllLanes {
  KOKKOS_INLINE_FUNCTION static bool holds(int /*k*/) { return true; }
};

/// Calls use(offset, lanes) for each run of strip.count values in a vector; `lanes` says which are unknowns.
template <class Real, class Use>
KOKKOS_INLINE_FUNCTION void for_each_vector_run(const Unknowns& unknowns, const Strip& strip,
                                                const Use& use) {
  for (int field = 0; field < unknowns.fields; ++field) {
    if constexpr (stores_row_sums<Real>) {
      for (int parity = 0; parity < 2; ++parity) {
        const Strip nodes = half_of(strip, parity);
        const FreeLanes free(unknowns, field, nodes);
        if (!free.none()) use(unknowns.offset(field, nodes), free);
      }
    } else {
      use(unknowns.offset(field, strip), AllLanes{});
    }
  }
}

/// Finds sum[n] = left[n] . right[n], for the leading pairs that are set.
template <class Real>
struct InnerProducts {
  static constexpr const char* label = "kiln.inner";
  Unknowns unknowns;
  ArrayView<const Real> left[Reduction::slots], right[Reduction::slots];

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const int count = strip.count;
    for_each_vector_run<Real>(unknowns, strip, [&](Index at, const auto lanes) {
      for (int n = 0; n < Reduction::slots && left[n] != nullptr; ++n) {
        const Real* x = left[n].row(at, count);
        const Real* y = right[n].row(at, count);
        double sum = 0;
        KILN_SIMD_SUM(sum)
        for (int k = 0; k < count; ++k) {
          const double product = double{x[k]} * y[k];
          sum += lanes.holds(k) ? product : 0;
        }
        totals.sum[n] += sum;
      }
    });
  }
};

/// result = first_weight * first + weights . terms. A result may be its own `first`.
template <class Real>
struct VectorSum {
  static constexpr int most_terms = 5;
  ArrayView<Real> result;
  ArrayView<const Real> first;
  Real first_weight = 1;
  ArrayView<const Real> terms[most_terms];
  Real weights[most_terms] = {};
  int count = 0;

  VectorSum() = default;
  VectorSum(const ArrayView<Real>& to, const ArrayView<Real>& from, double weight = 1)
      : result(to), first(from), first_weight(static_cast<Real>(weight)) {}
  VectorSum& add(double weight, const ArrayView<Real>& term) {
    terms[count] = term;
    weights[count++] = static_cast<Real>(weight);
    return *this;
  }
};

/// Up to `Count` of them, in one pass.
template <class Real, int Count = 2>
struct VectorSums {
  static constexpr const char* label = "kiln.sums";
  Unknowns unknowns;
  VectorSum<Real> sums[Count];

  template <class Launcher>
  void for_threads(Launcher& launch) const {
    for (const VectorSum<Real>& sum : sums) {
      if (sum.result != nullptr) launch.as_it_is(VectorSums<Real, 1>{unknowns, {sum}});
    }
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const int count = strip.count;
    for_each_vector_run<Real>(unknowns, strip, [&](Index at, const auto lanes) {
      for (const VectorSum<Real>& sum : sums) {
        // Even a sum without terms takes one round, for its first vector.
        for (int n = 0; sum.result != nullptr && n < imax(sum.count, 1); ++n) {
          Real* to = sum.result.row(at, count);
          const Real* x = n == 0 ? sum.first.row(at, count) : to;
          const Real* y = sum.count > 0 ? sum.terms[n].row(at, count) : x;
          const Real a = n == 0 ? sum.first_weight : 1;
          const Real b = sum.weights[n];
          KILN_SIMD
          for (int k = 0; k < count; ++k) {
            const Real value = a * x[k] + b * y[k];
            to[k] = lanes.holds(k) ? value : 0;
          }
        }
      }
    });
  }
};

/// The vectors of one system, and what both Krylov methods do with them.
template <class Real>
struct KrylovSpace {
  using Sum = VectorSum<Real>;

  System<Real> system;
  Executor& executor;

  /// An iteration gets no further than this part of the first error, in the precision it works in.
  static constexpr double least_reduction = 100 * std::numeric_limits<Real>::epsilon();
  /// The weight with which to add the last estimate of the error to the solution. That is one more cycle for
  /// nothing if the cycle converges by itself, which is assumed once the error has halved.
  static double last_weight(const LinearOutcome& outcome) { return outcome.reduction < 0.5 ? 1 : 0; }

  ArrayView<Real> take(Arena& arena) const {
    return system.layout.template take<Real>(arena, "Krylov vectors", system.fields());
  }
  template <class Kernel>
  Reduction run(const Kernel& kernel) const {
    return executor.run(task(kernel, system.box(), 2));
  }
  void assign(const Sum& first, const Sum& second = {}) const {
    run(VectorSums<Real>{system, {first, second}});
  }
  void refresh_halo(const ArrayView<Real>& vector) const {
    fill_halo(executor, system.layout, vector, system.fields());
  }
};

}  // namespace kiln::detail
