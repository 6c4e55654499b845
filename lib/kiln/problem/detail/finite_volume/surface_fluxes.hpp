#pragma once

#include "kiln/problem/detail/finite_volume/faces.hpp"
#include "kiln/problem/detail/finite_volume/surface.hpp"

namespace kiln::detail {

/// What enters through a Surface that has a flux.
template <class Problem, class Rows>
class SurfaceFluxes : Surface<Problem, Rows> {
  using Base = Surface<Problem, Rows>;
  using Base::add_with_gradients, Base::slope_of, Base::value_at, Base::with_slope;
  using Base::job_, Base::rows_, Base::sites_, Base::strip_, Base::terms_;
  using typename Base::Evaluator;
  using typename Base::Number;

 public:
  using Base::Base;

  KILN_HOST_NOINLINE void add_elements() {
    const Body& body = job_.metrics.body;
    for (int k = -1; Base::find_marked(k, mark::flux_surface);) {
      const NodeAt node = terms_.node(strip_, k);
      // The surface goes on into the next row, and its entries lie too far apart for the processor to
      // foresee.
      const Index ahead = job_.metrics.layout.stride[1];
      if (body.first_element != nullptr) prefetch(&body.first_element[node.offset() + ahead], 1);
      prefetch(value_at(job_.field, k) + ahead, 1);
      KILN_ROLLED
      for (int slot = 0; slot < body.slots; ++slot) {
        const SurfaceElement& element = body.elements[node.first_element() + slot];
        if (element.area() != 0 && (job_.scope.label < 0 || job_.scope.label == element.label())) {
          add_flux(k, {element.label(), node.unpack<SurfaceElement::Centre>(element.centre()), element.area(),
                       element.distance() * node.widest()});
        }
        if (element.is_last()) break;
      }
    }
  }

  /// The flux of a wall that lies half a cell from its nodes. A whole face is split where the flux jumps.
  KILN_HOST_NOINLINE void add_wall(const Faces& wall, int side) {
    const int d = wall.direction;
    const TermUse& use = job_.form[Term::boundary];
    for (int k = wall.piece.first; k < wall.piece.first + wall.piece.strip.count; ++k) {
      const NodeAt node = terms_.node(strip_, k);
      const double open = node.aperture(d, wall.side);
      if (!(open > 0) || !job_.scope.takes(node.marks())) continue;
      Coordinates point = open < 1 ? node.anchor() : node.position();
      set_entry(point.x, d, node.face(d, wall.side));
      Spot spot(sites_, k);
      const Splitting parts(job_.metrics, use, spot.sites(), d, false, use.piecewise && !(open < 1) ? 7 : 0);
      KILN_ROLLED
      for (int n = 0; n < parts.count(); ++n) {
        Splitting::Place place;
        parts.find(n, place);
        const double share = open * parts.share_along(place, 0) * parts.share_across(place);
        if (share == 0) continue;
        Coordinates centre;
        KILN_UNROLL
        for (int e = 0; e < 3; ++e) centre[e] = parts.coordinate(e, place[e], point[e]);
        const int label = terms_.label_at(side, spot, centre);
        if (!takes_flux_of(job_, label)) continue;
        add_flux(k, {label, centre, share * node.area(d, wall.side),
                     node.spacing(d, wall.side) / 2 / node.stretch(d)});
      }
    }
  }

 private:
  static constexpr double huge_stiffness = 1e200;  // where nothing diffuses

  // A piece of boundary with a flux.
  struct Opening {
    int label;
    Coordinates centre;
    double area, distance;
  };

  template <bool Slopes>
  KILN_HOST_NOINLINE auto flux_at(const Terms<Problem, Slopes>& terms, const Opening& opening,
                                  const Sites& site) const {
    Samples<Slopes> flux;
    if (job_.scope.unit_flux) {
      flux.set(0, 1.0);
    } else {
      terms.call(terms.query_of_label(opening.label), site, flux.value, flux.slope);
    }
    return flux.at(0, 1, 0);
  }

  // The flux q wants the fields on the boundary, a distance s from the node. Without that the order is one.
  // For plain diffusion D (u_s - u) / s = q(u_s), so q(u_s) = q(u) / (1 - s q'(u) / D), which keeps the
  // matrix symmetric (Bochkov and Gibou, 2019). Otherwise they are carried there by their differences.
  KILN_HOST_NOINLINE void add_flux(int k, const Opening& opening) {
    // A node outside the body with a Biot number near 1 would divide by zero.
    constexpr double least_divisor = 0.25;
    const NodeAt node = terms_.node(strip_, k);
    Spot spot(sites_, k);
    const Sites& site = spot.move_to(opening.centre);
    Dual<2> at_node;
    double stiffness = 0;  // q'(u) / D
    if ((job_.form.resists || job_.form.extrapolates) && !job_.scope.unit_flux) {
      at_node = flux_at(Terms<Problem, true>{terms_.problem, job_, terms_.slice}, opening, site);
      stiffness = over_diffusion(k, at_node.slope[0]);
    }
    if (job_.form.resists && !job_.scope.unit_flux) {
      const double weight = opening.area / max(1 - opening.distance * stiffness, least_divisor);
      const Number inflow = Base::number_of(at_node.value, terms_.is_own() ? at_node.slope[0] : 0) * weight;
      return rows_.target({{}, 0}, centre_point, no_point).add(k, inflow);
    }
    double weight = opening.area;
    double state[Base::most_fields];
    Extrapolation column = {};
    if (job_.form.extrapolates) {
      const Limits limits = limits_of(node, abs(stiffness));
      weight *= limits.flux;
      for (int field = 0; field < Base::fields(); ++field) {
        const Extrapolation towards(node.of_field(field), opening.centre, limits.onwards, limits.weights);
        state[field] = towards.value(job_.metrics.layout, value_at(field, k));
        if (field == terms_.column) column = towards;
      }
      spot.set_state(state);
      if (!is_finite(value_of(flux_at(terms_, opening, site)))) {
        for (int field = 0; field < Base::fields(); ++field) state[field] = *value_at(field, k);
        column = {};
      }
    }
    double by_state = 0;
    add_with_gradients(k, job_.form[Term::boundary].gradients, [&](const Evaluator& terms) {
      const Number inflow = flux_at(terms, opening, site) * weight;
      if (terms.gradient < 0) by_state = slope_of(inflow);
      return inflow;
    });
    if constexpr (with_slope) {
      for (int d = 0; job_.form.extrapolates && d < job_.metrics.layout.dim; ++d)
        add_through_difference(rows_, k, centre_point, d, entry_of(column.side, d),
                               by_state * entry_of(column.weight, d));
    }
  }

  // What keeps a stiff flux within reach of the smoother.
  struct Limits {
    double onwards;        ///< as for Extrapolation
    double weights, flux;  ///< factors
  };

  // Beyond a Biot number of 30 in a cell, the flux is as good as a value. With plain diffusion a thirtieth of
  // a cell is put in series with it. Any other might be choked by that, and so gets the fields nearer to the
  // node.
  KOKKOS_INLINE_FUNCTION Limits limits_of(const NodeAt& node, double stiffness) const {
    constexpr double most_biot = 30;
    double thinnest = infinity;
    for (int d = 0; d < job_.metrics.layout.dim; ++d)
      thinnest = min(thinnest, node.spacing(d, 1) / node.stretch(d));
    const bool is_plain = job_.form.is_plain_diffusion && stiffness < huge_stiffness;
    const double flux = is_plain ? min(most_biot / (stiffness * thinnest), 1) : 1;
    const double biot = flux * stiffness * node.widest();
    return {Extrapolation::dominant * (1 + 1 / biot), min(1.5 * most_biot / biot, 1), flux};
  }

  // A slope divided by the diffusion at a node.
  KOKKOS_INLINE_FUNCTION double over_diffusion(int k, double slope) {
    const TermUse& use = job_.form[Term::diffusion];
    const bool is_uniform =
        use.present && (use.axes | use.fields) == 0;  // a job for the fluxes alone cannot tell
    if (diffusion_ == 0 || !is_uniform) {
      terms_.problem.template evaluate<false>({Term::diffusion, job_.field},
                                              Spot(sites_, k).move_to(terms_.node(strip_, k).anchor()),
                                              &diffusion_, nullptr);
    }
    return slope == 0 ? 0 : (diffusion_ > 0 ? slope / diffusion_ : (slope > 0 ? 1 : -1) * huge_stiffness);
  }

  double diffusion_ = 0;  ///< the last that was evaluated
};

}  // namespace kiln::detail
