#pragma once

#include "kiln/problem/detail/finite_volume/advection.hpp"
#include "kiln/problem/detail/finite_volume/crossings.hpp"
#include "kiln/problem/detail/finite_volume/diffusive_inflow.hpp"
#include "kiln/problem/detail/finite_volume/face_diffusion.hpp"
#include "kiln/problem/detail/finite_volume/face_gradients.hpp"
#include "kiln/problem/detail/finite_volume/open_faces.hpp"
#include "kiln/problem/detail/finite_volume/surface_fluxes.hpp"
#include "kiln/problem/detail/finite_volume/tensor_diffusion.hpp"

namespace kiln::detail {

/// What flows into the control volumes of a strip through their faces. Coefficients are evaluated on the
/// face, and both of its nodes compute the same flux, so nothing is lost between them.
template <class Problem, class Rows>
class Transport {
 public:
  static constexpr bool with_slope = Rows::with_slope;
  using Values = Samples<with_slope>;
  using Number = typename Values::Number;

  KOKKOS_INLINE_FUNCTION Transport(const Terms<Problem, with_slope>& terms, Rows& rows, Reduction& totals,
                                   double least_diffusivity)
      : terms_(terms), job_(terms.job), rows_(rows), totals_(totals), least_diffusivity_(least_diffusivity) {}

  /// Makes this the first contribution to the rows.
  KOKKOS_INLINE_FUNCTION void start(const Strip& strip, FaceCache<with_slope>& cache) {
    const FieldForm& form = job_.form;
    const bool is_coupled =
        !with_slope || terms_.column == job_.field || form.advects() ||
        has_bit(form[Term::diffusion].fields | form[Term::potential].fields, terms_.column);
    const bool has_faces = is_coupled && (form[Term::diffusion].present || form.advects());
    const bool is_cut = !is_regular(terms_.marks(strip), job_.scope, strip.count);
    if (has_faces) {
      add_faces(strip, cache, is_cut);
    } else {
      rows_.clear(strip.count);
    }
    if constexpr (Problem::may_have_shape) {
      if (is_cut && has_faces && job_.metrics.body.reach != nullptr)
        Crossings<Problem, Rows>(terms_, rows_, totals_, strip).add(least_diffusivity_);
      if (is_cut && form[Term::boundary].present && form.has_flux(surface_label))
        SurfaceFluxes<Problem, Rows>(terms_, rows_, totals_, strip).add_elements();
    }
    for (int wall = 0; form[Term::boundary].present && wall < 2 * job_.metrics.layout.dim; ++wall) {
      if (!form.has_flux(wall)) continue;
      const int d = job_.metrics.axis_of[wall / 2];
      const Faces faces{Piece{strip, 0}.on_wall(job_.metrics.layout, d, wall % 2), d, wall % 2};
      if (faces.piece.strip.count > 0) add_wall(strip, faces, wall);
    }
    if constexpr (!with_slope) {
      if (form.tensor) check_tensor(terms_, strip, totals_);
    }
  }

 private:
  using Row = TermRow<with_slope>;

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
    const bool has_more = form[Term::potential].present || form.advects() || form.tensor ||
                          least_diffusivity_ != 0 || (with_slope && form.face_gradients() != 0);
    if constexpr (!with_slope && KILN_GPU == 0) {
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
      amend_faces({piece, d, side, is_cut ? open.share[d][side] : nullptr},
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

  // All that the faces on one side bring beside plain diffusion.
  KILN_NOINLINE KOKKOS_FUNCTION void amend_faces(const Faces& faces, const FaceTerms<with_slope> rows) {
    const Row &diffusion = rows.diffusion, &own = rows.own, &other = rows.other;
    const GridMetrics& metrics = job_.metrics;
    const int d = faces.direction;
    const FaceMeasure conductance = faces.conductance(metrics);
    if (job_.form[Term::diffusion].present && job_.form[Term::potential].present)
      check_potential(faces, diffusion, own, other);
    if constexpr (with_slope) {
      // What the slopes lack to be those of a face with the least diffusivity.
      const auto target = rows_.target(faces.piece, centre_point, faces.point());
      for (int k = 0; least_diffusivity_ != 0 && k < faces.piece.strip.count; ++k) {
        const Number flux = diffusion.on_face(k) * other.above(own, k);
        Number missing;
        missing.slope[0] = -max(0, max(least_diffusivity_, 0) + flux.slope[0]);
        missing.slope[1] = max(0, max(least_diffusivity_, 0) - flux.slope[1]);
        target.add(k, missing * conductance[k]);
      }
    }
    if (job_.form.advects())
      add_advection(terms_, rows_.target(faces.piece, centre_point, faces.point()), faces, rows);
    for (int e = 0; job_.form.tensor && job_.scope.conserved && e < metrics.layout.dim; ++e) {
      if (e != d) add_cross_flux(terms_, rows_, faces, e);
    }
    if constexpr (Problem::may_drift && !Rows::with_value) {
      if (has_bit(job_.form.face_gradients(), terms_.column))
        add_face_gradient_slopes(terms_, rows_, faces, rows);
    }
  }

  // Notes where a potential falls as the field rises, and the largest diffusivity.
  KOKKOS_INLINE_FUNCTION void check_potential(const Faces& faces, const Row& diffusion, const Row& own,
                                              const Row& other) {
    const Strip& strip = faces.piece.strip;
    const double* u = terms_.row(job_.u, strip);
    const double* next = terms_.row(job_.u, faces.neighbours());
    const TermUse& use = job_.form[Term::potential];
    const bool secant = use.axes == 0 && use.fields == 1U << job_.field;
    Index suspect = 0;
    for (int k = 0; secant && k < strip.count; ++k) {
      suspect += (other.value[k] - own.value[k]) * (next[k] - u[k]) < 0 ? 1 : 0;
    }
    for (int k = 0; suspect > 0 && k < strip.count; ++k) {
      // Between closer values the secant is mostly rounding.
      if (!(abs(next[k] - u[k]) > 1e-8 * abs(u[k])) || faces.area(job_.metrics)[k] == 0) continue;
      const double least = diffusion.value[k] * (other.value[k] - own.value[k]) / (next[k] - u[k]);
      if (least < 0) note_fault(totals_, job_.metrics.layout, strip, k, Fault::negative_diffusivity, -least);
    }
    if constexpr (with_slope) {
      if ((job_.form[Term::diffusion].fields | use.fields) == 0) return;
      // Only a strip with a new maximum needs the slow loop.
      Index higher = 0;
      const double known = totals_.peak[FieldJob::diffusivity];
      for (int k = 0; k < strip.count; ++k) higher += diffusion.value[k] * own.slope[k] > known ? 1 : 0;
      for (int k = 0; higher > 0 && k < strip.count; ++k)
        totals_.raise(FieldJob::diffusivity, diffusion.value[k] * own.slope[k]);
    }
  }

  // A flux wall brings in its boundary term times the area.
  KILN_NOINLINE KOKKOS_FUNCTION void add_wall([[maybe_unused]] const Strip& strip, Faces wall, int side) {
    const Strip& nodes = wall.piece.strip;
    if (job_.scope.label >= 0 && job_.scope.label != side && job_.form.patches.on[side] == 0) return;
    if (job_.scope.unit_flux && job_.form.patches.on[side] == 0) return;
    double open[strip_width];
    if constexpr (Problem::may_have_shape) {
      if (job_.metrics.is_cell_centred)
        return SurfaceFluxes<Problem, Rows>(terms_, rows_, totals_, strip).add_wall(wall, side);
      for (int k = 0; job_.metrics.body.exists() && k < nodes.count; ++k) {
        open[wall.piece.first + k] = terms_.node(nodes, k).aperture(wall.direction, wall.side);
        wall.open = open;
      }
    }
    const Sites sites = terms_.sites(nodes);
    const FaceMeasure area = wall.area(job_.metrics);
    Values inflow;
    terms_.average(terms_.query(Term::boundary, side), sites, inflow, wall.direction);
    const auto target = rows_.target(wall.piece, centre_point, no_point);
    for (int k = 0; k < nodes.count; ++k) {
      if (area[k] != 0) target.add(k, inflow.at(k, 1, 0) * area[k]);
    }
    if constexpr (Problem::may_drift && !Rows::with_value) {
      const bool has_gradients = has_bit(job_.form[Term::boundary].gradients, terms_.column);
      for (int d = 0; has_gradients && d < job_.metrics.layout.dim; ++d) {
        const auto terms = terms_.by_gradient(d);
        terms.average(terms.query(Term::boundary, side), sites, inflow, wall.direction);
        for (int k = 0; k < nodes.count; ++k)
          add_through_derivative(rows_, wall.piece.first + k, sites.node_at(terms_.column, k), centre_point,
                                 d, inflow.slope[k] * area[k]);
      }
    }
  }

  const Terms<Problem, with_slope>& terms_;
  const FieldJob& job_;
  Rows& rows_;
  Reduction& totals_;
  double least_diffusivity_;
};

}  // namespace kiln::detail
