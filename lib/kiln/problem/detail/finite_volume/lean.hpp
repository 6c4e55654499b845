#pragma once
// A GPU thread keeps its values in registers only if it calls no function with their addresses, and indexes
// no array of its own with a variable. So its kernels wrap a problem as Lean, which inlines the
// discretisation or passes all by value. A host calls the large parts, which compiles far sooner.

#include "kiln/problem/detail/gradient.hpp"
#include "kiln/problem/detail/spots.hpp"

namespace kiln::detail {

/// A problem at single sites. Unless it is `General`, it has no piecewise term, no cell centres and no total
/// sources, and if it is broad no body or wide stencil either.
template <class Problem, bool General>
struct Lean {
  static constexpr bool may_have_shape = Problem::may_have_shape && (General || !Problem::outline.is_broad);
  static constexpr Outline outline = General ? Problem::outline : Problem::outline.narrowed();
  Problem problem;

  /// `known` is the site's Gradient, if that has been found.
  template <bool WithSlope, Caller Who = Caller::unforced_node>
  KOKKOS_FORCEINLINE_FUNCTION void evaluate(const Query& query, const Sites& site, double* value,
                                            double* slope, const Gradient* known = nullptr) const {
    problem.template evaluate_one<WithSlope, General, Who>(query, site.alone(), value, slope, known);
  }
};

template <class Problem>
constexpr bool is_lean = false;
template <class Problem, bool General>
constexpr bool is_lean<Lean<Problem, General>> = true;

template <class Problem>
constexpr bool is_general = true;
template <class Problem>
constexpr bool is_general<Lean<Problem, false>> = false;

/// How many Entries of a strip a problem takes at once.
template <class Problem>
constexpr int gathered_width = is_lean<Problem> ? 1 : Sites::most_scattered;

/// A general Lean problem is too much code to inline. Its terms and the parts of a node's balance are
/// functions that take all by value. What each keeps across its calls adds up on the stack: see afresh.hpp.
template <class Problem>
constexpr bool is_far = is_lean<Problem> && is_general<Problem>;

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
