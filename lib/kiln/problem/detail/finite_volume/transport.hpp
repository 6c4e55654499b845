#pragma once

#include "kiln/problem/detail/finite_volume/advection.hpp"
#include "kiln/problem/detail/finite_volume/face_diffusion.hpp"
#include "kiln/problem/detail/finite_volume/material_diffusion.hpp"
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

  KOKKOS_INLINE_FUNCTION void add(const Strip& strip) {
    const Layout& layout = job_.metrics.layout;
    const Piece whole{strip, 0};
    bool moves = job_.form[Term::diffusion].present || job_.form[Term::velocity].present;
    if constexpr (!with_slope) moves = moves && !add_material_diffusion(terms_, strip, rows_.value);
    Values storage;
    const Row own = potential_at(terms_, strip, storage);
    FaceDiffusion<Problem, with_slope> diffusion(terms_, strip, totals_);
    for (int d = 0; d < layout.dim; ++d) {
      for (int side = 0; side < 2; ++side) {
        const Faces inner{whole.with_neighbour(layout, d, side), d, side};
        if (moves && inner.piece.strip.count > 0) {
          const int first = diffusion.evaluate(inner.piece, d, side);
          add_faces(inner, own.from(inner.piece.first),
                    Row{diffusion.values(), diffusion.slopes(1 - side), diffusion.slopes(side)}.from(first));
        }
        const int wall = 2 * job_.metrics.axis_of[d] + side;
        if (has_bit(job_.form.sides, wall) && job_.form.walls[wall] == Wall::flux) {
          add_wall({whole.on_wall(layout, d, side), d, side}, wall);
        }
      }
    }
    if constexpr (!with_slope) {
      if (job_.form.tensor) check_tensor(terms_, strip, totals_);
    }
  }

 private:
  using Row = TermRow<with_slope>;

  // The diffusive inflow of node i from its neighbour j, with the potential p:
  //   diffusion * (p_j - p_i) * area / distance.
  KOKKOS_INLINE_FUNCTION void add_faces(const Faces& faces, const Row own, const Row diffusion) {
    const GridMetrics& metrics = job_.metrics;
    const int d = faces.direction;
    const int count = faces.piece.strip.count;
    const FaceMeasure conductance = faces.conductance(metrics);
    const auto target = rows_.target(faces.piece, centre_point, faces.point());

    Values storage;
    const Row other = potential_at(terms_, faces.neighbours(), storage);
    if (job_.form[Term::diffusion].present) {
      check_diffusivity(faces, diffusion, own, other);
      KILN_SIMD
      for (int k = 0; k < count; ++k)
        target.add(k, diffusion.on_face(k) * other.above(own, k) * conductance[k]);
    }
    if constexpr (with_slope) {
      // What the slopes lack to be those of a face with the least diffusivity.
      for (int k = 0; least_diffusivity_ != 0 && k < count; ++k) {
        const Number flux = diffusion.on_face(k) * other.above(own, k);
        Number missing;
        missing.slope[0] = -max(0, max(least_diffusivity_, 0) + flux.slope[0]);
        missing.slope[1] = max(0, max(least_diffusivity_, 0) - flux.slope[1]);
        target.add(k, missing * conductance[k]);
      }
    }
    if (job_.form[Term::velocity].present)
      add_advection(terms_, rows_, faces, diffusion, conductance, own, other);
    for (int e = 0; job_.form.tensor && e < metrics.layout.dim; ++e) {
      if (e != d) add_cross_flux(terms_, rows_, faces, e);
    }
  }

  // Notes where a potential falls as the field rises, and the largest diffusivity.
  KOKKOS_INLINE_FUNCTION void check_diffusivity(const Faces& faces, const Row& diffusion, const Row& own,
                                                const Row& other) {
    const Strip& strip = faces.piece.strip;
    const double* u = terms_.row(job_.u, strip);
    const double* next = terms_.row(job_.u, faces.neighbours());
    const TermUse& use = job_.form[Term::potential];
    const bool secant = use.present && use.axes == 0 && use.fields == 1U << job_.field;
    Index suspect = 0;
    for (int k = 0; secant && k < strip.count; ++k) {
      suspect += (other.value[k] - own.value[k]) * (next[k] - u[k]) < 0 ? 1 : 0;
    }
    for (int k = 0; suspect > 0 && k < strip.count; ++k) {
      // Between closer values the secant is mostly rounding.
      if (!(abs(next[k] - u[k]) > 1e-8 * abs(u[k]))) continue;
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
  KILN_NOINLINE KOKKOS_FUNCTION void add_wall(const Faces& wall, int side) {
    if (wall.piece.strip.count == 0) return;
    Values inflow;
    terms_.average(terms_.query(Term::boundary, side), terms_.sites(wall.piece.strip), inflow,
                   wall.direction);
    const FaceMeasure area = wall.area(job_.metrics);
    const auto target = rows_.target(wall.piece, centre_point, no_point);
    for (int k = 0; k < wall.piece.strip.count; ++k) target.add(k, inflow.at(k, 1, 0) * area[k]);
  }

  const Terms<Problem, with_slope>& terms_;
  const FieldJob& job_;
  Rows& rows_;
  Reduction& totals_;
  double least_diffusivity_;
};

}  // namespace kiln::detail
