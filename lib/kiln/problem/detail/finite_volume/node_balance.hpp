#pragma once
// The finite volumes for a GPU's threads. They take one node and one face at a time, where Transport keeps
// rows of faces. The formulas are the same code.

#include "kiln/problem/detail/finite_volume/face_diffusion.hpp"
#include "kiln/problem/detail/finite_volume/other_fluxes.hpp"
#include "kiln/problem/detail/finite_volume/production.hpp"

namespace kiln::detail {

/// Sums all that enters the control volume of one node. The terms' slice must be one that `slice_of` gives.
template <class Problem, class Rows>
class NodeBalance {
 public:
  static constexpr bool with_slope = Rows::with_slope;

  KOKKOS_INLINE_FUNCTION NodeBalance(const Terms<Problem, with_slope>& terms, const Strip& node, Rows& rows,
                                     Reduction& totals)
      : terms_(terms),
        job_(terms.job),
        node_(node),
        rows_(rows),
        totals_(totals),
        others_(terms, rows, totals) {}

  /// Adds it to the rows.
  KOKKOS_FORCEINLINE_FUNCTION void add() {
    if (is_idle(terms_.marks(node_), job_.scope, 1)) return;
    const Layout& layout = job_.metrics.layout;
    KILN_ROLLED
    for (int face = 0; face < 2 * layout.dim; ++face) {
      run([=](NodeBalance& self) { self.add_face(face / 2, face % 2); });
      run([=](NodeBalance& self) { self.add_wall(face / 2, face % 2, false); });
      run([=](NodeBalance& self) { self.add_wall(face / 2, face % 2, true); });
    }
    run([](NodeBalance& self) {
      if (self.is_cut()) self.others_.add_crossings(self.node_);
    });
    run([](NodeBalance& self) {
      if (self.is_cut()) self.others_.add_elements(self.node_);
    });
    run([](NodeBalance& self) {
      self.others_.check(self.node_);
      Production<Problem, Rows>(self.terms_, self.rows_, self.totals_, self.node_).add();
    });
  }

 private:
  using Values = Samples<with_slope>;

  struct Diffusion {
    double value, by_own, by_other;
  };

  // Returns part(*this). The parts of a far problem are functions, which share their registers and their
  // stack. Each makes a copy of this object, which then needs no address.
  template <class Part>
  KOKKOS_FORCEINLINE_FUNCTION auto run(const Part& part) {
    if constexpr (is_far<Problem>) {
      return run_far(terms_.problem, job_, terms_.slice.level, terms_.column, node_, rows_, totals_, part);
    } else {
      return part(*this);
    }
  }
  template <class Part>
  KILN_NOINLINE KOKKOS_FUNCTION static auto run_far(const Problem& problem, const FieldJob& given, int level,
                                                    int column, Strip node, Rows& rows, Reduction& totals,
                                                    Part part) {
    const FieldJob& job = *afresh(&given);
    const TimeSlice slice = slice_of(job, level);
    const Terms<Problem, with_slope> terms{problem, job, slice, column};
    NodeBalance self(terms, {{node.at[0], node.at[1], node.at[2]}, 1, 1}, rows, totals);
    return part(self);
  }

  KOKKOS_FORCEINLINE_FUNCTION bool is_cut() const { return !is_regular(terms_.marks(node_), job_.scope, 1); }

  KOKKOS_FORCEINLINE_FUNCTION void add_wall(int d, int side, bool is_distant) {
    if (Piece{node_, 0}.on_wall(job_.metrics.layout, d, side).strip.count == 0) return;
    if (is_distant) return others_.add_distant_wall(node_, {{node_, 0}, d, side});
    others_.add_wall({{node_, 0}, d, side});
  }

  KOKKOS_FORCEINLINE_FUNCTION void add_face(int d, int side) {
    if (Piece{node_, 0}.with_neighbour(job_.metrics.layout, d, side).strip.count == 0 ||
        !flows_through_faces(terms_))
      return;
    double open = 1;
    if (terms_.marks(node_) != nullptr) find_open_shares(job_, terms_.anew(node_), d, side, &open);
    if (open == 0) return;
    Faces face{{node_, 0}, d, side, Problem::may_have_shape ? &open : nullptr};
    const Diffusion diffusion = job_.form[Term::diffusion].present ? find_diffusion(face) : Diffusion{};
    Values own = {}, other = {};
    potential_at(terms_, node_, own);
    potential_at(terms_, terms_.anew(face).neighbours(), other);
    const FaceTerms<with_slope> parts{{&diffusion.value, &diffusion.by_own, &diffusion.by_other},
                                      {own.value, own.slope},
                                      {other.value, other.slope}};
    if (const Faces& same = terms_.anew(face); terms_.marks(node_) == nullptr || job_.scope.conserved)
      rows_.target(same.piece, centre_point, same.point())
          .add(0, parts.diffusive_inflow(0) * same.conductance(job_.metrics)[0]);
    others_.for_each_step([&](auto step, int e) {
      face = terms_.anew(face);
      others_.template take<decltype(step)::value>(face, parts, e);
    });
  }

  // A stored material multiplies the response, if there is one.
  KOKKOS_FORCEINLINE_FUNCTION Diffusion find_diffusion(const Faces& face) {
    const bool is_factored = job_.stored.faces != nullptr;
    double value = 1, by_lower = 0, by_upper = 0;
    const FaceOutput out{&value, {&by_lower, &by_upper}};
    if (!is_factored || terms_.has(Term::response))
      evaluate_by_state(terms_, node_.moved(face.direction, face.side - 1), face.direction, is_factored, out);
    const Faces& same = terms_.anew(face);
    const int d = same.direction, side = same.side;
    const Strip below = same.piece.strip.moved(d, side - 1);
    const double material = is_factored ? *stored_material(job_, below, d) : 1;
    value *= material;
    by_lower *= material;
    by_upper = job_.form.steep ? by_upper * material : by_lower;
    check_diffusion(terms_, below, d, out, totals_);
    return {value, side == 0 ? by_upper : by_lower, side == 0 ? by_lower : by_upper};
  }

  const Terms<Problem, with_slope>& terms_;
  const FieldJob& job_;
  Strip node_;
  Rows& rows_;
  Reduction& totals_;
  OtherFluxes<Problem, Rows> others_;
};

}  // namespace kiln::detail
