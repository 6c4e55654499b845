#pragma once
// A GPU thread keeps its values in registers only if it calls no function with their addresses, and indexes
// no array of its own with a variable. So its kernels wrap a problem as Lean, which inlines the
// discretisation or passes all by value. A host calls the large parts, which compiles far sooner.

#include "kiln/problem/detail/spots.hpp"

namespace kiln::detail {

/// A problem at single sites. Unless it is `General`, it has no piecewise term, no cell centres and no total
/// sources, and if it is broad no body or wide stencil either.
template <class Problem, bool General>
struct Lean {
  static constexpr bool may_have_shape = Problem::may_have_shape && (General || !Problem::outline.is_broad);
  static constexpr Outline outline = General ? Problem::outline : Problem::outline.narrowed();
  Problem problem;

  template <bool WithSlope>
  KOKKOS_FORCEINLINE_FUNCTION void evaluate(const Query& query, const Sites& site, double* value,
                                            double* slope) const {
    problem.template evaluate_one<WithSlope, General>(query, site.alone(), value, slope);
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

/// Whether a Lean problem is too much code to inline. Its terms and the parts of a node's balance are then
/// functions that take all by value.
template <class Problem>
constexpr bool is_far = is_lean<Problem> && is_general<Problem> && Problem::may_have_shape;

/// What such a function needs to know of a node or a face. The caller keeps it in a third of the registers of
/// Sites.
struct FarSite {
  double t;
  const double *u, *on_grid;
  int node[3];
  signed char normal;
  unsigned char side : 1;
  bool has_pitch : 1, has_partner : 1, has_marks : 1, is_flat : 1;

  KOKKOS_FORCEINLINE_FUNCTION static FarSite of(const Sites& site) {
    return {site.t,
            site.u,
            site.on_grid,
            {site.node[0], site.node[1], site.node[2]},
            site.normal,
            site.side,
            site.pitch != 0,
            site.partner != 0,
            site.marks != nullptr,
            site.is_flat};
  }
  /// From those that Terms::sites gives for it.
  KOKKOS_FORCEINLINE_FUNCTION Sites restore(Sites plain) const {
    plain.u = u;
    plain.on_grid = on_grid;
    plain.pitch = has_pitch ? plain.pitch : 0;
    plain.partner = has_partner ? plain.partner : 0;
    plain.marks = has_marks ? plain.marks : nullptr;
    plain.is_flat = is_flat;
    return plain.alone();
  }
};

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
