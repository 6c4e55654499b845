#pragma once

#include "kiln/problem/detail/finite_volume/advection.hpp"
#include "kiln/problem/detail/finite_volume/open_faces.hpp"
#include "kiln/problem/detail/finite_volume/surface.hpp"

namespace kiln::detail {

/// What enters through a Surface that has a value.
template <class Problem, class Rows>
class Crossings : Surface<Problem, Rows> {
  using Base = Surface<Problem, Rows>;
  using Base::add_with_gradients, Base::number_of, Base::slope_of, Base::value_at, Base::with_slope;
  using Base::job_, Base::rows_, Base::sites_, Base::strip_, Base::terms_, Base::totals_;
  using typename Base::Evaluator;
  using typename Base::Number;

 public:
  using Base::Base;

  KILN_HOST_NOINLINE void add() {
    for (int k = -1; Base::find_marked(k, mark::any_crossing);) {
      const Marks marks = sites_.marks[k];
      KILN_ROLLED
      for (int face = 0; face < 2 * job_.metrics.layout.dim; ++face) {
        if ((marks & mark::crossing(face / 2, face % 2)) != 0 && has_bit(job_.scope.faces, face))
          add_crossing(k, face / 2, face % 2);
      }
    }
  }

 private:
  // From a free node to the point where a value is given.
  struct Crossing {
    int k, direction, side;
    Coordinates start;
    double end;  ///< its coordinate along the direction
    double area, conductance;
    double* state;   ///< at the end, and later halfway: a GPU's stack has no room for both
    unsigned given;  ///< the fields that have a value at the end; the others keep the node's

    KOKKOS_INLINE_FUNCTION Coordinates at(double place) const {
      Coordinates point = start;
      const double from = entry_of(start.x, direction);
      set_entry(point.x, direction, place == 1 ? end : from + place * (end - from));
      return point;
    }
  };

  // The face has its whole area, and the conductance of the shorter distance (Gibou, Fedkiw, Cheng and Kang,
  // 2002). That is exact for a linear field, and keeps the matrix symmetric.
  KILN_HOST_NOINLINE void add_crossing(int k, int d, int side) {
    const NodeAt node = terms_.node(strip_, k);
    if (job_.scope.label >= 0 &&
        !leads_to_label(node.marks(), node.beside(d, side).marks(), job_.scope.label))
      return;
    const double length = node.reach(d, side) * node.spacing(d, side);
    Crossing link;
    link.k = k;
    link.direction = d;
    link.side = side;
    link.start = node.is(mark::interior) ? node.position() : node.anchor();
    link.end = node.position(d) + (2 * side - 1) * node.crossed(d, side).reach() * node.spacing(d, side);
    link.area = node.crossed(d, side).open() * node.area(d, side);
    link.conductance = link.area * node.stretch(d) / length;
    double state[Base::most_fields];
    link.state = state;
    add_with_gradients(k, job_.form.face_gradients(),
                       [&](const Evaluator& terms) { return inflow_through(terms, link); });
    const bool has_cross_terms = Problem::outline.tensor && job_.form.tensor && job_.scope.conserved;
    KILN_ROLLED
    for (int e = 0; has_cross_terms && e < job_.metrics.layout.dim; ++e) {
      if (e != d) add_cross_flux(link, e);
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION void set_state_at_end(Crossing& link) const {
    link.given = 0;
    Spot spot(sites_, link.k);
    KILN_ROLLED
    for (int field = 0; field < Base::fields(); ++field) {
      const NodeAt node = sites_.node_at(field, link.k);
      link.state[field] = *value_at(field, link.k);
      if (!node.is(mark::crossing(link.direction, link.side))) continue;
      link.given |= 1U << field;
      Query query = terms_.query_of_label(label_of(node.beside(link.direction, link.side).marks()));
      query.field = field;
      terms_.problem.template evaluate<false>(query, spot.move_to(link.at(1)), &link.state[field], nullptr);
    }
  }
  KOKKOS_FORCEINLINE_FUNCTION void move_state_halfway(Crossing& link) const {
    KILN_ROLLED
    for (int field = 0; field < Base::fields(); ++field)
      link.state[field] = 0.5 * *value_at(field, link.k) + 0.5 * link.state[field];
  }

  // A term at a share of the way along a link, with the state at another share of it: the node's own, or else
  // that which the link holds.
  KILN_HOST_NOINLINE Number along(const Evaluator& terms, const Query& query, const Crossing& link,
                                  double place, double share) const {
    Spot spot(sites_, link.k);
    double own = *value_at(0, link.k);
    if constexpr (Base::most_fields == 1) {  // which stays in a register if its address is the only one
      own = share == 0 ? own : *link.state;
      spot.set_state(&own);
    } else if (share != 0) {
      spot.set_state(link.state);
    }
    double value = 0;
    double slope = 0;
    terms.call(query, spot.move_to(link.at(place)), &value, &slope);
    return number_of(value,
                     terms.gradient < 0 && has_bit(link.given, terms.column) ? slope * (1 - share) : slope);
  }

  // As on a face: layers in series, and Simpson's rule over the states if it is steep. It leaves the state
  // halfway.
  KOKKOS_INLINE_FUNCTION Number diffusion_along(const Evaluator& terms, Crossing& link) const {
    const TermUse& use = job_.form[Term::diffusion];
    const Query query = terms.query(Term::diffusion, 4 * job_.metrics.axis_of[link.direction]);
    const int layers = use.piecewise && !use.voxelwise ? 16 : 1;
    const auto at_state = [&](double share) {
      Number resistance = 0.0;
      KILN_ROLLED
      for (int layer = 0; layer < layers; ++layer) {
        const Number value = along(terms, query, link, (layer + 0.5) / layers, share);
        if (layers == 1 || !(value_of(value) > 0)) return value;
        resistance += 1 / value;
      }
      return Number(layers / resistance);
    };
    Number middle = 0.0, ends = 0.0;
    KILN_ROLLED
    for (int state = job_.form.steep && use.present ? 0 : 2; state < 3; ++state) {
      if (state == 2) move_state_halfway(link);
      ends += middle;
      if (use.present) middle = at_state(state == 2 ? 0.5 : state);
    }
    const Number mean = (ends + 4 * middle) * (1.0 / 6);
    return job_.form.steep && is_finite(value_of(mean)) ? mean : middle;
  }

  KILN_HOST_NOINLINE Number inflow_through(const Evaluator& terms, Crossing& link) {
    set_state_at_end(link);
    const Number own = number_of(*value_at(job_.field, link.k), terms.is_own() ? 1 : 0);
    const Number step = link.state[Base::most_fields == 1 ? 0 : job_.field] - own;
    const bool has_potential = terms.has(Term::potential);
    const Number potential = has_potential ? along(terms, terms.query(Term::potential), link, 0, 0) : own;
    const Number rise =
        has_potential ? along(terms, terms.query(Term::potential), link, 1, 1) - potential : step;
    Number diffusion = diffusion_along(terms, link);
    if (value_of(diffusion) < 0) {
      note_fault(totals_, job_.metrics.layout, strip_, link.k, Fault::negative_diffusivity,
                 -value_of(diffusion));
      diffusion = 0.0;
    }
    const Number diffusive = diffusion * rise * link.conductance;
    Number inflow = job_.scope.conserved ? diffusive : Number(0.0);
    if constexpr (with_slope) {
      if (terms.gradient < 0 && job_.least_diffusivity != 0)
        inflow.slope[0] = min(inflow.slope[0], -max(job_.least_diffusivity, 0) * link.conductance);
      if (terms.is_own()) totals_.raise(FieldJob::diffusivity, diffusion.value * potential.slope[0]);
    }
    const auto outflow = [&](Term term) {
      return along(terms, terms.query(term, job_.metrics.axis_of[link.direction]), link, 0.5, 0.5) *
             ((2 * link.side - 1) * link.area);
    };
    if (terms.has(Term::velocity))
      inflow += advective_inflow(Number(outflow(Term::velocity) * 0.5), step, diffusive, job_.scope);
    if (terms_.has(Term::drift) && job_.scope.conserved) {
      Number conductance = diffusion * link.conductance;
      if (has_potential)
        conductance = conductance_by_secant(conductance, rise, step, value_of(own), slope_of(potential));
      inflow += drifting_inflow(outflow(Term::drift), conductance, own, step);
    }
    return inflow;
  }

  // As that of a face, with the gradient of the free node alone.
  KILN_HOST_NOINLINE void add_cross_flux(const Crossing& link, int e) {
    const NodeAt node = terms_.node(strip_, link.k);
    const int* axis_of = job_.metrics.axis_of;
    const Number diffusion = along(
        terms_, terms_.query(Term::diffusion, 3 * axis_of[link.direction] + axis_of[e]), link, 0.5, 0.5);
    KILN_ROLLED
    for (int side = 0; side < 2; ++side) {
      const double weight = (2 * link.side - 1) * link.area * node.slope(e, side) * node.stretch(e);
      if (weight == 0) continue;
      Samples<with_slope> storage[2];
      const Number difference = potential_at(terms_, node.beside(e, side).strip(), storage[1])
                                    .above(potential_at(terms_, node.strip(), storage[0]), 0);
      rows_.target({{}, 0}, centre_point, centre_point + (2 * side - 1) * point_step(e))
          .add(link.k, diffusion * difference * weight);
    }
  }
};

}  // namespace kiln::detail
