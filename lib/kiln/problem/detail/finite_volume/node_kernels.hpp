#pragma once
// The residual and the Jacobian for a GPU's threads.

#include <algorithm>
#include <cstdint>
#include <iterator>

#include "kiln/problem/detail/finite_volume/batch_kernel.hpp"
#include "kiln/problem/detail/finite_volume/node_balance.hpp"

namespace kiln::detail {

/// Whether a job is on a plain box and a star stencil.
inline bool is_plain_star(const FieldJob& job) {
  const FieldForm& form = job.form;
  const bool has_patches = std::any_of(std::begin(form.patches.on), std::end(form.patches.on),
                                       [](std::uint64_t regions) { return regions != 0; });
  return job.metrics.body.marks == nullptr && !has_patches && !form.tensor && !form[Term::rate].present &&
         (form.face_gradients() | form[Term::boundary].gradients) == 0;
}

/// Whether its residual or Jacobian evaluates a piecewise term.
inline bool evaluates_jumps(const FieldJob& job) {
  const auto jumps = [&](Term term) { return job.form[term].present && job.form[term].piecewise; };
  return jumps(job.stored.faces == nullptr ? Term::diffusion : Term::response) ||
         (jumps(Term::diffusion) && (job.form.tensor || job.form.face_gradients() != 0)) ||
         jumps(Term::rate) || (jumps(Term::capacity) && job.stored.capacity == nullptr) ||
         (jumps(Term::forcing) && (job.stored.forcing == nullptr || job.form.advects())) ||
         jumps(Term::storage) || jumps(Term::source) || jumps(Term::boundary) || jumps(Term::velocity) ||
         jumps(Term::drift);
}

/// The nodes of a strip. A GPU's compiler must see that there is one: out of a loop it would hoist values
/// into registers.
KOKKOS_FORCEINLINE_FUNCTION int nodes_in(const Strip& strip) { return KILN_GPU != 0 ? 1 : strip.count; }

/// The Jacobian's entries by stencil point, for those that lie off the node along at most `Shifts` of `Dim`
/// directions. All others share one row, which stays zero.
template <int Dim, int Shifts>
class NodeEntries {
  static constexpr int absent = 15;

  KOKKOS_INLINE_FUNCTION static constexpr bool has(int point) {
    int shifts = 0;
    for (int d = 0; d < 3; ++d) shifts += point_shift(point, d) == 0 ? 0 : (d < Dim ? 1 : 4);
    return shifts <= Shifts;
  }
  // Of the points above the centre, up to one at this distance.
  KOKKOS_INLINE_FUNCTION static constexpr int rank_of(int distance) {
    int rank = 0;
    for (int away = 1; away <= distance; ++away) rank += has(centre_point + away) ? 1 : 0;
    return rank;
  }
  // Four bits for each distance.
  KOKKOS_INLINE_FUNCTION static constexpr std::uint64_t all_ranks() {
    std::uint64_t ranks = 0;
    for (int away = centre_point; away >= 0; --away)
      ranks = 16 * ranks + (has(centre_point + away) ? rank_of(away) : absent);
    return ranks;
  }

 public:
  static constexpr int half = Shifts == 1 ? Dim : (Dim == 3 && Shifts == 2 ? 9 : 3 * point_step(Dim - 1) / 2);
  double values[imin(2 * half + 2, point_count)][strip_width];

  KOKKOS_FORCEINLINE_FUNCTION auto& operator[](int point) {
    constexpr std::uint64_t ranks = all_ranks();
    static_assert(rank_of(centre_point) == half);
    const int away = point - centre_point;
    const auto rank = static_cast<int>(ranks >> 4 * (away < 0 ? -away : away) & 15U);
    return values[half < centre_point && rank == absent ? 2 * half + 1 : half + (away < 0 ? -rank : rank)];
  }
};

/// These two are kernels for Batched.
template <class Problem>
struct NodeResidual {
  static constexpr const char* label = "kiln.residual";
  using Cache = NoCache;
  const Problem& problem;
  const ResidualJob& job;
  const TimeSlice& slice;
  Cache& cache;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Terms<Problem, false> terms{problem, job, slice};
    for (int k = 0; k < nodes_in(strip); ++k) {
      const Strip node{{strip.at[0] + k, strip.at[1], strip.at[2]}, 1, 1};
      ResidualRows rows;
      rows.clear(1);
      NodeBalance<Problem, ResidualRows>(terms, node, rows, totals).add();
      finish_residual(terms, job, node, rows, totals);
    }
  }
};

template <class Problem>
struct NodeJacobian {
  static constexpr const char* label = "kiln.jacobian";
  using Cache = NoCache;
  const Problem& problem;
  const JacobianJob& job;
  const TimeSlice& slice;
  Cache& cache;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    constexpr Outline outline = Problem::outline;
    constexpr int shifts = outline.is_star() ? 1 : (outline.has(Term::rate) ? 3 : 2);
    using Rows = JacobianRowsOf<NodeEntries<outline.dimensions, shifts>>;
    const Terms<Problem, true> terms{problem, job, slice, job.column};
    for (int k = 0; k < nodes_in(strip); ++k) {
      const Strip node{{strip.at[0] + k, strip.at[1], strip.at[2]}, 1, 1};
      Rows rows;
      for (auto& entry : rows.entry.values) entry[0] = 0;
      // Physics is never evaluated where a wall fixes the value: it may well be singular there.
      if (job.fixed.free_part(job.metrics.layout, job.field, node).holds(0))
        NodeBalance<Problem, Rows>(terms, node, rows, totals).add();
      const Marks* marks = terms.marks(node);
      if (marks != nullptr) rows.keep(job, node, marks);
      rows.finish(job, node, marks, totals);
    }
  }
};

/// Runs one of those two, in the smallest version that the job allows.
template <template <class> class Kernel, class Problem, class Job>
Reduction run_by_nodes(Executor& executor, const Problem& problem, const Job& job, const Box& box,
                       Index cost) {
  constexpr Outline outline = Problem::outline;
  // With a body, all but the simplest terms are too large to inline.
  if constexpr (outline.is_broad || !Problem::may_have_shape || outline.is_simple()) {
    const bool needs_all = evaluates_jumps(job) || job.metrics.is_cell_centred || job.source_count > 0 ||
                           (outline.is_broad && !is_plain_star(job));
    if (!needs_all) return run_batch<Kernel>(executor, Lean<Problem, false>{problem}, job, box, cost);
  }
  return run_batch<Kernel>(executor, Lean<Problem, true>{problem}, job, box, cost);
}

}  // namespace kiln::detail
