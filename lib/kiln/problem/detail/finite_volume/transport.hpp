#pragma once

#include "kiln/problem/detail/finite_volume/diffusive_inflow.hpp"
#include "kiln/problem/detail/finite_volume/face_diffusion.hpp"
#include "kiln/problem/detail/finite_volume/open_faces.hpp"
#include "kiln/problem/detail/finite_volume/other_fluxes.hpp"

namespace kiln::detail {

/// What flows into the control volumes of a strip through their faces. Coefficients are evaluated on the
/// face, and both of its nodes compute the same flux, so nothing is lost between them.
template <class Problem, class Rows>
class Transport {
 public:
  static constexpr bool with_slope = Rows::with_slope;
  using Values = Samples<with_slope>;

  KOKKOS_INLINE_FUNCTION Transport(const Terms<Problem, with_slope>& terms, Rows& rows, Reduction& totals)
      : terms_(terms), job_(terms.job), rows_(rows), totals_(totals), others_(terms, rows, totals) {}

  /// Makes this the first contribution to the rows.
  KOKKOS_INLINE_FUNCTION void start(const Strip& strip, FaceCache<with_slope>& cache) {
    if constexpr (Problem::may_have_shape) prefetch_body(job_, strip);
    const bool is_cut = !is_regular(terms_.marks(strip), job_.scope, strip.count);
    if (flows_through_faces(terms_)) {
      add_faces(strip, cache, is_cut);
    } else {
      rows_.clear(strip.count);
    }
    if (is_cut) others_.add_crossings(strip);
    if (is_cut) others_.add_elements(strip);
    for (int side = 0; job_.form[Term::boundary].present && side < 2 * job_.metrics.layout.dim; ++side) {
      const int d = job_.metrics.axis_of[side / 2];
      const Faces wall{Piece{strip, 0}.on_wall(job_.metrics.layout, d, side % 2), d, side % 2};
      if (wall.piece.strip.count == 0) continue;
      others_.add_wall(wall);
      others_.add_distant_wall(strip, wall);
    }
    others_.check(strip);
  }

 private:
  // The potential along the strip and beyond its ends, and in the rows beside it.
  struct Potentials {
    alignas(row_alignment) double along[2][row_width + 8];  // values and slopes; entry 8 is the first node
    Values beside[2][2];
  };

  KOKKOS_INLINE_FUNCTION void add_faces(const Strip& strip, FaceCache<with_slope>& cache, bool is_cut) {
    const FieldForm& form = job_.form;
    const Layout& layout = job_.metrics.layout;
    cache.reserve(strip.count);
    const int field = terms_.slice.fields_before + job_.field;
    prefetch_after(job_, job_.u, field, strip.moved(layout.dim - 1, 1));
    FluxRows<with_slope> from;
    FaceDiffusion<Problem, with_slope> diffusion(terms_, strip, cache, totals_);
    const bool is_own = terms_.column == job_.field;
    from.own = {terms_.row(job_.u, strip, layout.stride[layout.dim - 1]),
                is_own ? cache.ones() : cache.zeros()};
    for (int d = 0; d < 3; ++d) {
      for (int side = 0; side < 2; ++side) {
        from.diffusion[d][side] = {cache.zeros(), cache.zeros()};
        from.beyond[d][side] = {from.own.value + (2 * side - 1) * layout.stride[d], from.own.slope};
      }
    }
    const bool has_more = others_.amends_faces();
    if constexpr (!with_slope) {
      if (!has_more && !is_cut && sum_through_cells(strip, from, cache)) return;
    }
    for (int d = 0; d < layout.dim; ++d) diffusion.evaluate(d, from.diffusion[d]);
    Potentials potentials;
    if (form[Term::potential].present) evaluate_potentials(strip, potentials, from);

    FluxKind kind = has_uniform_diffusion(form) ? FluxKind::uniform : FluxKind::in_field;
    if (diffusion.has_slopes()) kind = form.steep ? FluxKind::general : FluxKind::of_mean;
    if (with_slope && (!is_own || form[Term::potential].present)) kind = FluxKind::general;
    if (Rows::with_value) prefetch_after(job_, job_.equation.history, field, strip);
    OpenFaces<Problem::may_have_shape> open;
    if constexpr (Problem::may_have_shape) {
      if (is_cut) {
        open.find(job_, strip);
        sum_open_fluxes(kind, job_, strip, from, open, rows_);
      }
    }
    if (!is_cut) sum_fluxes(kind, job_.metrics, strip, from, rows_);
    if (Rows::with_value) prefetch_after(job_, job_.stored.forcing, 0, strip);

    for (int face = 0; has_more && face < 2 * layout.dim; ++face) {
      const int d = face / 2;
      const int side = face % 2;
      const Piece piece = Piece{strip, 0}.with_neighbour(layout, d, side);
      if (piece.strip.count == 0) continue;
      others_.amend({piece, d, side, is_cut ? open.share[d][side] : nullptr},
                    {from.diffusion[d][side].from(piece.first), from.own.from(piece.first),
                     from.beyond[d][side].from(piece.first)});
    }
  }

  // For a material in the grid's cells, whose means cost less to form twice than to store. Returns false,
  // with nothing done, for any other diffusion, or if there is a fault to note.
  KOKKOS_INLINE_FUNCTION bool sum_through_cells(const Strip& strip, const FluxRows<with_slope>& from,
                                                FaceCache<with_slope>& cache) {
    const TermUse& use = job_.form[Term::diffusion];
    const int dim = job_.metrics.layout.dim;
    if (!use.cellwise || use.fields != 0 || !job_.form.isotropic || job_.form[Term::response].present ||
        job_.stored.faces != nullptr || dim == 1)
      return false;
    auto& cells = cache.cells();
    cells.evaluate(terms_, terms_.query(Term::diffusion), strip);
    if (cells.has_negative()) return false;
    if (dim == 3)
      sum_fluxes<3, FluxKind::of_cells>(job_.metrics, strip, from, rows_, cells.template means<3>());
    if (dim == 2)
      sum_fluxes<2, FluxKind::of_cells>(job_.metrics, strip, from, rows_, cells.template means<2>());
    return true;
  }

  // Where there is no neighbour, any finite number serves.
  KILN_NOINLINE KOKKOS_FUNCTION void evaluate_potentials(const Strip& strip, Potentials& storage,
                                                         FluxRows<with_slope>& from) const {
    const Layout& layout = job_.metrics.layout;
    const Piece whole{strip, 0};
    double* value = storage.along[0] + 8;
    double* slope = storage.along[1] + 8;
    value[-1] = slope[-1] = value[strip.count] = slope[strip.count] = 0;
    const FixedWalls::Range nodes = whole.with_ends(layout);
    for (int k = nodes.first; k < nodes.last; k += strip_width) {
      const Strip part{{strip.at[0] + k, strip.at[1], strip.at[2]}, imin(strip_width, nodes.last - k), 1};
      terms_.evaluate(terms_.query(Term::potential), terms_.sites(part), value + k, slope + k);
    }
    from.own = {value, slope};
    for (int side = 0; side < 2; ++side) {
      from.beyond[0][side] = from.own.from(2 * side - 1);
      for (int d = 1; d < 3; ++d) {
        const bool exists = d < layout.dim && whole.with_neighbour(layout, d, side).strip.count > 0;
        from.beyond[d][side] =
            exists ? potential_at(terms_, strip.moved(d, 2 * side - 1), storage.beside[d - 1][side])
                   : from.own;
      }
    }
  }

  const Terms<Problem, with_slope>& terms_;
  const FieldJob& job_;
  Rows& rows_;
  Reduction& totals_;
  OtherFluxes<Problem, Rows> others_;
};

}  // namespace kiln::detail
