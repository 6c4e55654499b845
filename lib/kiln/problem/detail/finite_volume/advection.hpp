#pragma once
// What a velocity carries through the faces.

#include "kiln/problem/detail/finite_volume/faces.hpp"

namespace kiln::detail {

/// Those of some faces that lie beside one wall across their direction. The strip holds the wall's nodes.
KOKKOS_INLINE_FUNCTION Piece faces_beside(const Layout& layout, const Faces& faces, int wall) {
  const Strip ends = faces.side == wall ? faces.neighbours() : faces.piece.strip;
  if (faces.direction > 0) return Piece{ends, 0}.on_wall(layout, faces.direction, wall);
  const int node = wall * (layout.nodes[0] - 1);
  const int first = node - ends.at[0];
  return {{{node, ends.at[1], ends.at[2]}, first >= 0 && first < ends.count ? 1 : 0, 1}, first};
}

/// Diffusion takes what is produced in the half cell on a value wall to that wall. But as far as a stream is
/// upwinded, it carries that on to the next node: the share 1 - 2 / (cell Peclet number). The wall's own rows
/// give it away, so that the flows balance.
template <class Problem, class Rows>
KILN_NOINLINE KOKKOS_FUNCTION void carry_inlet_source(const Terms<Problem, Rows::with_slope>& terms,
                                                      Rows& rows, const Faces& faces,
                                                      const TermRow<Rows::with_slope>& diffusion,
                                                      const FaceMeasure& conductance,
                                                      const Samples<Rows::with_slope>& velocity) {
  using Number = typename Samples<Rows::with_slope>::Number;
  const FieldJob& job = terms.job;
  const GridMetrics& metrics = job.metrics;
  const int d = faces.direction;
  const auto target = rows.target(faces.piece, centre_point, faces.point());
  for (int wall = 0; wall < 2; ++wall) {
    const Piece inlet = faces_beside(metrics.layout, faces, wall);
    if (!has_bit(job.fixed.sides[job.field], 2 * d + wall) || inlet.strip.count == 0) continue;
    const bool receives = faces.side == wall;
    Samples<true> potential;
    if (job.form[Term::potential].present) {
      const Terms<Problem, true> by_own{terms.problem, job, terms.slice};
      by_own.evaluate(by_own.query(Term::potential), terms.sites(inlet.strip), potential);
    }
    for (int part = 0; part < 2; ++part) {
      const Term term = part == 0 ? Term::source : Term::forcing;
      if (!job.form[term].present) continue;
      // An unknown of another field on the wall is not in the next node's stencil, so that node stands in.
      bool at_next = false;
      for (int used = 0; used < max_fields; ++used) {
        at_next = at_next ||
                  (has_bit(job.form[term].fields, used) && !has_bit(job.fixed.sides[used], 2 * d + wall));
      }
      // What derivatives bring is transport. The rest is the source where they are zero.
      Sites sites = terms.sites(inlet.strip.moved(d, at_next ? 1 - 2 * wall : 0));
      sites.metrics = job.form[term].gradients != 0 ? nullptr : sites.metrics;
      Samples<Rows::with_slope> density;
      terms.average(terms.query(term), sites, density);
      for (int n = 0, k = inlet.first; n < inlet.strip.count; ++n, ++k) {
        const Number inwards = velocity.at(k, 0.5, 0.5) * (0.5 * (1 - 2 * wall) * faces.area(metrics)[k]);
        const Number held =
            abs(diffusion.on_face(k) *
                (conductance[k] * (job.form[Term::potential].present ? potential.slope[n] : 1)));
        const Number amount =
            density.at(n, at_next ? 1 : 0, 0) *
            (metrics.lines[0].volume[inlet.strip.at[0] + n] * metrics.row_volume(inlet.strip));
        if (value_of(inwards) > value_of(held) && is_finite(value_of(amount)))
          target.add(k, (1 - held / inwards) * amount * (receives ? 1 : -1));
      }
    }
  }
}

/// Central differences, plus the least diffusion that keeps the neighbour's weight from turning negative.
/// With
/// q = (outward velocity) * area / 2 and the diffusive inflow g * (u_j - u_i), node i gains
///   (max(|q| - g, 0) - q) * (u_j - u_i).
/// So nothing is added up to a cell Peclet number of 2 |q| / g = 2, and beyond it the scheme is upwinding
/// alone.
template <class Problem, class Rows>
KILN_NOINLINE KOKKOS_FUNCTION void add_advection(const Terms<Problem, Rows::with_slope>& terms, Rows& rows,
                                                 const Faces& faces,
                                                 const TermRow<Rows::with_slope>& diffusion,
                                                 const FaceMeasure& conductance,
                                                 const TermRow<Rows::with_slope>& own,
                                                 const TermRow<Rows::with_slope>& other) {
  using Number = typename Samples<Rows::with_slope>::Number;
  const Sites sites = terms.sites(faces.piece.strip, faces.direction, faces.side);
  Samples<Rows::with_slope> velocity;
  terms.average(terms.query(Term::velocity, terms.job.metrics.axis_of[faces.direction]), sites, velocity,
                faces.direction);
  const FaceMeasure area = faces.area(terms.job.metrics);
  const double* u = terms.row(terms.job.u, faces.piece.strip);
  const double* next = terms.row(terms.job.u, faces.neighbours());
  const auto target = rows.target(faces.piece, centre_point, faces.point());
  for (int k = 0; k < sites.count; ++k) {
    const Number outflow = velocity.at(k, 0.5, 0.5) * (0.5 * faces.sign() * area[k]);
    Number step = next[k] - u[k];
    if constexpr (Rows::with_slope) {
      step.slope[1] = terms.column == terms.job.field ? 1 : 0;
      step.slope[0] = -step.slope[1];
    }
    const Number upwinding = abs(outflow) * step;
    const Number diffusive = diffusion.on_face(k) * other.above(own, k) * conductance[k];
    bool too_fast = abs(value_of(upwinding)) > abs(value_of(diffusive));
    if constexpr (Rows::with_slope) {
      // Where the field is flat both vanish, and their slopes decide.
      if (next[k] == u[k] && diffusive.value == 0) {
        too_fast = abs(upwinding.slope[1]) > abs(diffusive.slope[1]);
      }
    }
    // Cross-diffusion may run up the field's own gradient. The flux must not jump there.
    const double sense = value_of(step) * value_of(diffusive) < 0 ? -1 : 1;
    target.add(k, (too_fast ? upwinding - diffusive * sense : Number(0.0)) - outflow * step);
  }
  carry_inlet_source(terms, rows, faces, diffusion, conductance, velocity);
}

}  // namespace kiln::detail
