#pragma once
// The Jacobian of a diffusion, a velocity or a drift that uses first derivatives.

#include "kiln/problem/detail/finite_volume/advection.hpp"
#include "kiln/problem/detail/finite_volume/face_diffusion.hpp"

namespace kiln::detail {

/// Forms the fluxes once more, with slopes by the derivative along direction e alone, and follows the chain
/// rule through Sites::gradient. Those of a tensor's cross terms are left out.
template <class Problem, class Rows>
KOKKOS_INLINE_FUNCTION void add_face_gradient_slopes(const Terms<Problem, true>& terms, Rows& rows,
                                                     Faces faces, const FaceTerms<true> given, int e) {
  const FieldJob& job = terms.job;
  const int count = faces.piece.strip.count;
  double zeros[strip_width], diffusion[3][strip_width];
  for (int k = 0; k < count; ++k) zeros[k] = diffusion[1][k] = diffusion[2][k] = 0;
  if (has_bit(job.form[Term::diffusion].gradients, terms.column)) {
    const int d = faces.direction;
    average_over_states(terms, terms.query(Term::diffusion, 4 * job.metrics.axis_of[d]),
                        terms.sites(faces.piece.strip.moved(d, faces.side - 1), d, 1),
                        {diffusion[0], {diffusion[1], diffusion[2]}});
  }
  for (int k = 0; !job.form.steep && k < count; ++k) diffusion[2][k] = diffusion[1][k];
  const FaceTerms<true> flux{{given.diffusion.value, diffusion[1], diffusion[2]},
                             {given.own.value, zeros},
                             {given.other.value, zeros}};
  const FaceMeasure conductance = terms.anew(faces).conductance(job.metrics);
  // Each gets minus a part of the slope.
  double parts[2][strip_width];
  for (int k = 0; k < count; ++k) parts[0][k] = parts[1][k] = 0;
  const typename Rows::Target target{parts[0], parts[1]};
  for (int k = 0; k < count; ++k)
    target.add(k, flux.diffusion.on_face(k) * ((flux.other.value[k] - flux.own.value[k]) * conductance[k]));
  if (terms.advects())
    add_advection(
        terms, [&](const Faces& /*same*/) { return target; }, faces, flux);

  faces = terms.anew(faces);
  const int d = faces.direction;
  const auto across = rows.target(faces.piece, centre_point, faces.point());
  for (int k = 0; k < count; ++k) {
    const double slope = -(parts[0][k] + parts[1][k]);
    const NodeAt near = terms.node(faces.piece.strip, k).of_field(terms.column);
    if (e == d) {
      across.first[k] += slope * near.slope_across(d, faces.side);
      across.second[k] -= slope * near.slope_across(d, faces.side);
      continue;
    }
    add_through_derivative(rows, faces.piece.first + k, near, centre_point, e, slope / 2);
    add_through_derivative(rows, faces.piece.first + k, near.beside(d, faces.side), faces.point(), e,
                           slope / 2);
  }
}

}  // namespace kiln::detail
