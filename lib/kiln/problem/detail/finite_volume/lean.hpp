#pragma once
// A GPU thread keeps its values in registers only if it calls no function with their addresses, and indexes
// no array of its own with a variable. So the kernels of node_kernels.hpp inline the discretisation, for a
// problem that is narrowed to what they take. All others call its large parts, which compiles far sooner.

#include "kiln/problem/detail/sites.hpp"

namespace kiln::detail {

/// A problem whose terms are evaluated in place. Unless it is `General`, it has no body, no regions and no
/// piecewise term, and its outline is narrowed.
template <class Problem, bool General>
struct Lean {
  static constexpr bool may_have_shape = General && Problem::may_have_shape;
  static constexpr Outline outline = General ? Problem::outline : Problem::outline.narrowed();
  Problem problem;

  template <bool WithSlope>
  KOKKOS_FORCEINLINE_FUNCTION void evaluate(const Query& query, const Sites& site, double* value,
                                            double* slope) const {
    problem.template evaluate_one<WithSlope, may_have_shape>(query, site.alone(), value, slope);
  }
};

template <class Problem>
constexpr bool is_lean = false;
template <class Problem, bool General>
constexpr bool is_lean<Lean<Problem, General>> = true;

template <class Problem>
constexpr bool takes_jumps = true;
template <class Problem>
constexpr bool takes_jumps<Lean<Problem, false>> = false;

template <class Part>
KILN_NOINLINE KOKKOS_FUNCTION void call_out_of_line(const Part& part) {
  part();
}

/// Runs a large part of the discretisation: in place for a Lean problem, and otherwise out of line.
template <class Problem, class Part>
KOKKOS_FORCEINLINE_FUNCTION void run_part(const Part& part) {
  if constexpr (is_lean<Problem>) {
    part();
  } else {
    call_out_of_line(part);
  }
}

}  // namespace kiln::detail
