#pragma once
// The residual and the Jacobian for a GPU's threads. They take one node and one face at a time, where the
// kernels for strips keep rows of faces. The formulas are the same code.

#include <algorithm>
#include <iterator>
#include <type_traits>

#include "kiln/problem/detail/finite_volume/batch_kernel.hpp"
#include "kiln/problem/detail/finite_volume/face_diffusion.hpp"
#include "kiln/problem/detail/finite_volume/other_fluxes.hpp"
#include "kiln/problem/detail/finite_volume/production.hpp"

namespace kiln::detail {

/// Whether a job is on a plain box and a star stencil.
inline bool is_plain_star(const FieldJob& job) {
  const FieldForm& form = job.form;
  const bool has_patches = std::any_of(std::begin(form.patches.on), std::end(form.patches.on),
                                       [](std::uint64_t regions) { return regions != 0; });
  const bool is_box = job.metrics.body.marks == nullptr && !job.metrics.is_cell_centred && !has_patches &&
                      job.source_count == 0;
  return is_box && !form.tensor && !form[Term::rate].present &&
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

/// Sums all that enters the control volume of one node.
template <class Problem, class Rows>
class NodeBalance {
 public:
  static constexpr bool with_slope = Rows::with_slope;

  KOKKOS_INLINE_FUNCTION NodeBalance(const Terms<Problem, with_slope>& terms, const Strip& node, Rows& rows,
                                     Reduction& totals, double least_diffusivity)
      : terms_(terms),
        job_(terms.job),
        node_(node),
        rows_(rows),
        totals_(totals),
        others_(terms, rows, totals, least_diffusivity) {}

  /// Adds it to the rows.
  KOKKOS_FORCEINLINE_FUNCTION void add() {
    const bool has_faces = flows_through_faces(terms_);
    // Arrays are indexed by the direction, so that must be a constant.
    KILN_UNROLL
    for (int d = 0; d < dimensions; ++d) {
      if (d >= job_.metrics.layout.dim) continue;
      KILN_ROLLED
      for (int side = 0; side < 2; ++side) {
        if (Piece{node_, 0}.with_neighbour(job_.metrics.layout, d, side).strip.count > 0 && has_faces)
          add_face({{node_, 0}, d, side});
        if (Piece{node_, 0}.on_wall(job_.metrics.layout, d, side).strip.count > 0)
          others_.add_wall(node_, {{node_, 0}, d, side});
      }
    }
    others_.check(node_);
    Production<Problem, Rows>(terms_, rows_, totals_, node_).add();
  }

 private:
  using Values = Samples<with_slope>;
  static constexpr int dimensions = Problem::outline.dimensions;

  KOKKOS_FORCEINLINE_FUNCTION void add_face(const Faces& face) {
    double diffusion = 0, by_lower = 0, by_upper = 0;
    if (job_.form[Term::diffusion].present) {
      find_diffusion(node_.moved(face.direction, face.side - 1), face.direction,
                     {&diffusion, {&by_lower, &by_upper}});
    }
    if (!job_.form.steep) by_upper = by_lower;
    const double by_own = face.side == 0 ? by_upper : by_lower;
    const double by_other = face.side == 0 ? by_lower : by_upper;
    const Values own = potential(node_), other = potential(face.neighbours());
    const FaceTerms<with_slope> flux{
        {&diffusion, &by_own, &by_other}, {own.value, own.slope}, {other.value, other.slope}};
    rows_.target(face.piece, centre_point, face.point())
        .add(0, flux.diffusive_inflow(0) * face.conductance(job_.metrics)[0]);
    if (others_.amends_faces()) others_.amend(face, flux);
  }

  // On the face above a node. A stored material multiplies the response, if there is one.
  KOKKOS_FORCEINLINE_FUNCTION void find_diffusion(const Strip& below, int d, const FaceOutput& out) {
    const bool is_factored = job_.stored.faces != nullptr;
    *out.value = 1;
    if (!is_factored || terms_.has(Term::response)) evaluate_by_state(terms_, below, d, is_factored, out);
    const double material = is_factored ? *stored_material(job_, below, d) : 1;
    *out.value *= material;
    *out.slope[0] *= material;
    *out.slope[1] *= material;
    check_diffusion(terms_, below, d, out, totals_);
  }

  KOKKOS_FORCEINLINE_FUNCTION Values potential(const Strip& node) const {
    Values values;
    values.value[0] = *potential_at(terms_, node, values).value;
    return values;
  }

  const Terms<Problem, with_slope>& terms_;
  const FieldJob& job_;
  Strip node_;
  Rows& rows_;
  Reduction& totals_;
  OtherFluxes<Problem, Rows> others_;
};

/// The nodes of a strip. A GPU's compiler must see that there is one: out of a loop it would hoist values
/// into registers.
KOKKOS_FORCEINLINE_FUNCTION int nodes_in(const Strip& strip) { return KILN_GPU != 0 ? 1 : strip.count; }

/// The Jacobian's entries by stencil point, for a star. All the corners share one row, which stays zero.
struct StarEntries {
  double values[8][strip_width];

  KOKKOS_FORCEINLINE_FUNCTION auto& operator[](int point) {
    const int away = point - centre_point;
    const int distance = away < 0 ? -away : away;
    const int steps = distance < 2 ? distance : (distance == 3 ? 2 : 3);
    return values[steps == 3 && distance != 9 ? 7 : 3 + (away < 0 ? -steps : steps)];
  }
};

/// The same for all the points around a node in so many dimensions.
template <int Dim>
struct BoxEntries {
  static constexpr int points = 3 * point_step(Dim - 1);
  double values[points][strip_width];

  KOKKOS_FORCEINLINE_FUNCTION auto& operator[](int point) {
    return values[point - centre_point + points / 2];
  }
};

/// These two are kernels for Batched.
template <class Problem>
struct NodeResidual {
  static constexpr const char* label = "kiln.residual";
  struct Cache {};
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
      NodeBalance<Problem, ResidualRows>(terms, node, rows, totals, 0).add();
      finish_residual(terms, job, node, rows, totals);
    }
  }
};

template <class Problem>
struct NodeJacobian {
  static constexpr const char* label = "kiln.jacobian";
  struct Cache {};
  const Problem& problem;
  const JacobianJob& job;
  const TimeSlice& slice;
  Cache& cache;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    constexpr Outline outline = Problem::outline;
    using Rows =
        JacobianRowsOf<std::conditional_t<outline.is_star(), StarEntries, BoxEntries<outline.dimensions>>>;
    const Terms<Problem, true> terms{problem, job, slice, job.column};
    for (int k = 0; k < nodes_in(strip); ++k) {
      const Strip node{{strip.at[0] + k, strip.at[1], strip.at[2]}, 1, 1};
      Rows rows;
      for (auto& entry : rows.entry.values) entry[0] = 0;
      // Physics is never evaluated where a wall fixes the value: it may well be singular there.
      if (job.fixed.free_part(job.metrics.layout, job.field, node).holds(0))
        NodeBalance<Problem, Rows>(terms, node, rows, totals, job.least_diffusivity).add();
      rows.finish(job, node, nullptr, totals);
    }
  }
};

/// Runs one of those two, if the problem and the job allow: see Outline::Fit.
template <template <class> class Kernel, class Problem, class Job>
Reduction run_by_nodes(Executor& executor, const Problem& problem, const Job& job, const Box& box,
                       Index cost) {
  if (evaluates_jumps(job)) return run_batch<Kernel>(executor, Lean<Problem, true>{problem}, job, box, cost);
  return run_batch<Kernel>(executor, Lean<Problem, false>{problem}, job, box, cost);
}

}  // namespace kiln::detail
