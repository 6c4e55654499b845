#pragma once
// What a velocity or a drift carries through the faces.

#include "kiln/problem/detail/finite_volume/faces.hpp"

namespace kiln::detail {

/// Those of some faces that lie beside one wall across their direction. The strip holds the wall's nodes.
KOKKOS_INLINE_FUNCTION Piece faces_beside(const Layout& layout, const Faces& faces, int wall) {
  const Strip ends = faces.piece.strip.moved(faces.direction, faces.side == wall ? faces.sign() : 0);
  if (faces.direction > 0) return Piece{ends, 0}.on_wall(layout, faces.direction, wall);
  const int node = wall * (layout.nodes[0] - 1);
  const int first = node - ends.at[0];
  return {{{node, ends.at[1], ends.at[2]}, first >= 0 && first < ends.count ? 1 : 0, 1}, first};
}

/// Some faces, and the nodes of a wall beside them.
struct Inlet {
  Faces faces;
  Piece nodes;
};

/// There must be such nodes. It is found again after each term: see Terms::anew.
template <class Problem, bool WithSlope>
KOKKOS_FORCEINLINE_FUNCTION Inlet inlet_of(const Terms<Problem, WithSlope>& terms, const Faces& given,
                                           int wall) {
  const Faces faces = terms.anew(given);
  return {faces, not_empty<Problem>(faces_beside(terms.job.metrics.layout, faces, terms.anew(wall)))};
}

/// Sets the share of what is produced at an inlet's nodes that their faces carry on, as the rows of a
/// TermRow. Returns false if it is zero for all.
template <class Problem, bool WithSlope>
KOKKOS_INLINE_FUNCTION bool find_carried_shares(const Terms<Problem, WithSlope>& terms, const Faces& given,
                                                const TermRow<WithSlope>& diffusion, int wall,
                                                double (*shares)[strip_width]) {
  using Number = typename Samples<WithSlope>::Number;
  const GridMetrics& metrics = terms.job.metrics;
  Samples<true> potential;
  if (terms.has(Term::potential)) {
    const Terms<Problem, true> by_own{terms.problem, terms.job, terms.slice};
    by_own.evaluate(by_own.query(Term::potential), terms.sites(inlet_of(terms, given, wall).nodes.strip),
                    potential);
  }
  Samples<WithSlope> velocity;
  const Inlet before = inlet_of(terms, given, wall);
  const int d = before.faces.direction, side = before.faces.side;
  terms.average(terms.query(Term::velocity, metrics.axis_of[d]),
                terms.sites(before.nodes.strip.moved(d, side == wall ? 1 - 2 * wall : 0), d, side), velocity,
                d);
  const auto [faces, inlet] = inlet_of(terms, given, wall);
  bool any = false;
  for (int n = 0, k = inlet.first; n < inlet.strip.count; ++n, ++k) {
    const Number inwards = velocity.at(n, 0.5, 0.5) * (0.5 * (1 - 2 * wall) * faces.area(metrics)[k]);
    const Number held = abs(diffusion.on_face(k) * (faces.conductance(metrics)[k] *
                                                    (terms.has(Term::potential) ? potential.slope[n] : 1)));
    const bool is_upwinded = value_of(inwards) > value_of(held);
    const Number share = is_upwinded ? 1 - held / inwards : Number(0.0);
    shares[0][n] = value_of(share);
    if constexpr (WithSlope) {
      for (int node = 0; node < 2; ++node) shares[1 + node][n] = 2 * share.slope[node];
    }
    any = any || is_upwinded;
  }
  return any;
}

/// Diffusion takes what is produced in the half cell on a value wall to that wall. But as far as a stream is
/// upwinded, it carries that on to the next node: the share 1 - 2 / (cell Peclet number). The wall's own rows
/// give it away, so that the flows balance.
template <class Problem, bool WithSlope, class TargetOf>
KOKKOS_INLINE_FUNCTION void carry_inlet_source(const Terms<Problem, WithSlope>& terms,
                                               const TargetOf& target_of, const Faces& given,
                                               const TermRow<WithSlope>& diffusion) {
  using Number = typename Samples<WithSlope>::Number;
  const FieldJob& job = terms.job;
  const GridMetrics& metrics = job.metrics;
  if (!job.form[Term::source].present && !job.form[Term::forcing].present) return;
  KILN_ROLLED
  for (int wall = 0; wall < 2; ++wall) {
    const Faces& all = terms.anew(given);
    if (!has_bit(job.fixed.sides[job.field], 2 * all.direction + wall) ||
        faces_beside(metrics.layout, all, wall).strip.count == 0)
      continue;
    double shares[3][strip_width];
    if (!find_carried_shares(terms, given, diffusion, wall, shares)) continue;
    KILN_ROLLED
    for (int part = 0; part < 2; ++part) {
      const Term term = part == 0 ? Term::source : Term::forcing;
      if (!job.form[term].present) continue;
      const int d = terms.anew(given.direction);
      // An unknown of another field on the wall is not in the next node's stencil, so that node stands in.
      bool at_next = false;
      for (int used = 0; used < Problem::outline.fields; ++used) {
        at_next = at_next ||
                  (has_bit(job.form[term].fields, used) && !has_bit(job.fixed.sides[used], 2 * d + wall));
      }
      // What derivatives bring is transport. The rest is the source where they are zero.
      Sites sites =
          terms.sites(inlet_of(terms, given, wall).nodes.strip.moved(d, at_next ? 1 - 2 * wall : 0));
      sites.is_flat = true;
      Samples<WithSlope> density;
      terms.average(terms.query(term), sites, density);
      const auto [faces, inlet] = inlet_of(terms, given, wall);
      const auto target = target_of(faces);
      for (int n = 0; n < inlet.strip.count; ++n) {
        const Number amount =
            density.at(n, at_next ? 1 : 0, 0) *
            (metrics.lines[0].volume[inlet.strip.at[0] + n] * metrics.row_volume(inlet.strip));
        if (is_finite(value_of(amount)))
          target.add(inlet.first + n, TermRow<WithSlope>{shares[0], shares[1], shares[2]}.on_face(n) *
                                          amount * (faces.side == wall ? 1 : -1));
      }
    }
  }
}

/// Central differences, plus the least diffusion that keeps the neighbour's weight from turning negative.
/// With q = (outward velocity) * area / 2 and the diffusive inflow g * (u_j - u_i), node i gains
///   (max(|q| - g, 0) - q) * (u_j - u_i).
/// So nothing is added up to a cell Peclet number of 2 |q| / g = 2, and beyond it the scheme is upwinding
/// alone.
template <class Number>
KOKKOS_FORCEINLINE_FUNCTION Number advective_inflow(const Number& outflow, const Number& step,
                                                    const Number& diffusive, const Scope& scope) {
  const Number upwinding = abs(outflow) * step;
  bool too_fast = abs(value_of(upwinding)) > abs(value_of(diffusive));
  if constexpr (!std::is_same_v<Number, double>) {
    // Where the field is flat both vanish, and their slopes decide.
    if (step.value == 0 && diffusive.value == 0) {
      too_fast = abs(upwinding.slope[0]) + abs(upwinding.slope[1]) >
                 abs(diffusive.slope[0]) + abs(diffusive.slope[1]);
    }
  }
  // Cross-diffusion may run up the field's own gradient. The flux must not jump there.
  const double sense = value_of(step) * value_of(diffusive) < 0 ? -1 : 1;
  return (too_fast && scope.conserved ? upwinding - diffusive * sense : Number(0.0)) -
         outflow * step * (scope.convected ? 1 : 0);
}

/// Exponential fitting (Scharfetter and Gummel, 1969): the flux that is constant between two nodes. With the
/// outflow a = (outward drift) * area, the conductance g and B(x) = x / (exp(x) - 1), node i gains
///   g B(a / g) (u_j - u_i) - a u_i,
/// in which no weight has the wrong sign at any Peclet number a / g. This is that, less plain diffusion.
template <class Number>
KOKKOS_INLINE_FUNCTION Number drifting_inflow(const Number& outflow, const Number& conductance,
                                              const Number& own, const Number& step) {
  constexpr double upwind_peclet = 40;    // exp(-40) is below rounding
  constexpr double series_peclet = 0.25;  // and so is the next term of the series
  const double size = abs(value_of(outflow));
  Number excess;
  if (!(size < upwind_peclet * value_of(conductance))) {
    excess = max(-outflow, 0.0) - max(conductance, 0.0);
  } else if (size < series_peclet * value_of(conductance)) {
    const Number x = outflow / conductance;
    const Number y = x * x;
    const Number tail = 1.0 / 30240 + y * (-1.0 / 1209600 + y * (1.0 / 47900160));
    excess = outflow * (x * (1.0 / 12 + y * (-1.0 / 720 + y * tail)) - 0.5);
  } else {
    excess = outflow / (exp(outflow / conductance) - 1) - conductance;
  }
  return excess * step - outflow * own;
}

/// The conductance for the field itself, from that for a potential which rises by `rise` over a `step`.
template <class Number>
KOKKOS_INLINE_FUNCTION Number conductance_by_secant(const Number& conductance, const Number& rise,
                                                    const Number& step, double own, double slope) {
  // Between closer values the secant is mostly rounding.
  return abs(value_of(step)) > 1e-8 * abs(own) ? conductance * rise / step : conductance * slope;
}

/// What the flux through some faces is made of.
template <bool WithSlope>
struct FaceTerms {
  TermRow<WithSlope> diffusion;
  TermRow<WithSlope> own, other;  ///< the potential

  /// Per conductance.
  KOKKOS_FORCEINLINE_FUNCTION auto diffusive_inflow(int k) const {
    return diffusion.on_face(k) * other.above(own, k);
  }
};

/// Adds what the `Carrier` brings, which is the velocity or the drift. target_of(faces) takes it.
template <Term Carrier, class Problem, bool WithSlope, class TargetOf>
KOKKOS_INLINE_FUNCTION void add_carried(const Terms<Problem, WithSlope>& terms, const TargetOf& target_of,
                                        const Faces& given, const FaceTerms<WithSlope> rows) {
  using Number = typename Samples<WithSlope>::Number;
  const FieldJob& job = terms.job;
  Samples<WithSlope> speed;
  const Faces& before = terms.anew(given);
  terms.average(terms.query(Carrier, job.metrics.axis_of[before.direction]),
                terms.sites(before.piece.strip, before.direction, before.side), speed, before.direction);
  const Faces faces = terms.anew(given);
  const auto target = target_of(faces);
  const FaceMeasure area = faces.area(job.metrics);
  const FaceMeasure conductance = faces.conductance(job.metrics);
  const double* u = terms.row(job.u, faces.piece.strip);
  const double* next = terms.row(job.u, faces.neighbours());
  [[maybe_unused]] const double is_own = terms.is_own() ? 1 : 0;
  [[maybe_unused]] const Scope scope = job.scope;
  for (int k = 0; k < faces.piece.strip.count; ++k) {
    Number step = next[k] - u[k];
    if constexpr (WithSlope) {
      step.slope[0] = -is_own;
      step.slope[1] = is_own;
    }
    if constexpr (Carrier == Term::velocity) {
      const Number diffusive = rows.diffusive_inflow(k) * conductance[k];
      target.add(k, advective_inflow(speed.at(k, 0.5, 0.5) * (0.5 * faces.sign() * area[k]), step, diffusive,
                                     scope));
    } else {
      Number own = u[k];
      if constexpr (WithSlope) own.slope[0] = is_own;
      Number whole = rows.diffusion.on_face(k) * conductance[k];
      if (terms.has(Term::potential))
        whole = conductance_by_secant(whole, rows.other.above(rows.own, k), step, u[k],
                                      WithSlope ? rows.own.slope[k] * is_own : 0);
      target.add(k, drifting_inflow(speed.at(k, 0.5, 0.5) * (faces.sign() * area[k]), whole, own, step));
    }
  }
}

/// The same for both.
template <class Problem, bool WithSlope, class TargetOf>
KOKKOS_INLINE_FUNCTION void add_advection(const Terms<Problem, WithSlope>& terms, const TargetOf& target_of,
                                          const Faces& faces, const FaceTerms<WithSlope>& rows) {
  if (terms.has(Term::velocity)) add_carried<Term::velocity>(terms, target_of, faces, rows);
  if constexpr (Problem::outline.has(Term::drift)) {
    if (terms.has(Term::drift) && terms.job.scope.conserved)
      add_carried<Term::drift>(terms, target_of, faces, rows);
  }
}

}  // namespace kiln::detail
