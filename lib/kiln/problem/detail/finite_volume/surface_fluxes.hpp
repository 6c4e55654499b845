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
    for (int k = -1; Base::find_marked(k, mark::flux_surface);) {
      const NodeAt node = terms_.node(strip_, k);
      Base::fetch_ahead(&node.element(0));
      KILN_ROLLED
      for (int slot = 0; slot < job_.metrics.body.slots; ++slot) {
        const SurfaceElement& element = node.element(slot);
        if (element.area == 0 || (job_.scope.label >= 0 && job_.scope.label != element.label())) continue;
        add_flux<false>(k, {element.label(), node.unpack<SurfaceElement::Centre>(element.centre()),
                            element.area, element.distance() * node.widest()});
      }
    }
  }

  /// The flux of a wall that lies half a cell from its nodes.
  KILN_HOST_NOINLINE void add_wall(const Faces& wall, int side) {
    const int d = wall.direction;
    for (int k = wall.piece.first; k < wall.piece.first + wall.piece.strip.count; ++k) {
      const NodeAt node = terms_.node(strip_, k);
      const double open = node.aperture(d, wall.side);
      if (!(open > 0) || !job_.scope.takes(node.marks())) continue;
      Coordinates point = open < 1 ? node.anchor() : node.position();
      set_entry(point.x, d, node.face(d, wall.side));
      add_flux<true>(k, {side, point, open * node.area(d, wall.side),
                         node.spacing(d, wall.side) / 2 / node.stretch(d), open < 1 ? -1 : d});
    }
  }

 private:
  static constexpr double huge_stiffness = 1e200;  // where nothing diffuses

  // A piece of boundary with a flux.
  struct Opening {
    int label;
    Coordinates centre;
    double area, distance;
    int normal = -1;  ///< if it is a whole face, over which the flux is averaged
  };

  template <bool OnWall, bool Slopes>
  KILN_HOST_NOINLINE auto flux_at(const Terms<Problem, Slopes>& terms, const Opening& opening,
                                  const Sites& site) const {
    Samples<Slopes> flux;
    const Query query = terms.query_of_label(opening.label);
    if constexpr (OnWall) {
      terms.find(query, site, {opening.normal >= 0, false, opening.normal}, flux);
    } else if (job_.scope.unit_flux) {
      flux.set(0, 1.0);
    } else {
      terms.call(query, site, flux.value, flux.slope);
    }
    return flux.at(0, 1, 0);
  }

  // The flux q wants the fields on the boundary, a distance s from the node. Without that the order is one.
  // For plain diffusion D (u_s - u) / s = q(u_s), so q(u_s) = q(u) / (1 - s q'(u) / D), which keeps the
  // matrix symmetric (Bochkov and Gibou, 2019). Otherwise they are carried there by their differences.
  template <bool OnWall>
  KILN_HOST_NOINLINE void add_flux(int k, const Opening& opening) {
    // A node outside the body with a Biot number near 1 would divide by zero.
    constexpr double least_divisor = 0.25;
    const NodeAt node = terms_.node(strip_, k);
    Spot spot(sites_, k);
    const Sites& site = spot.move_to(opening.centre);
    double weight = opening.area;
    double state[Base::most_fields];
    Extrapolation column = {};
    if (job_.form.extrapolates) {
      const Limits limits =
          limits_of(node, job_.scope.unit_flux ? 0 : abs(stiffness<OnWall>(k, opening, site)));
      weight *= limits.flux;
      for (int field = 0; field < Base::fields(); ++field) {
        const Extrapolation towards(node.of_field(field), opening.centre, limits.onwards, limits.weights);
        state[field] = towards.value(job_.metrics.layout, value_at(field, k));
        if (field == terms_.column) column = towards;
      }
      spot.set_state(state);
      if (!is_finite(value_of(flux_at<OnWall>(terms_, opening, site)))) {
        for (int field = 0; field < Base::fields(); ++field) state[field] = *value_at(field, k);
        column = {};
      }
    } else if (job_.form.resists && !job_.scope.unit_flux) {
      weight /= max(1 - opening.distance * stiffness<OnWall>(k, opening, site), least_divisor);
    }
    double by_state = 0;
    add_with_gradients(k, job_.form[Term::boundary].gradients, [&](const Evaluator& terms) {
      const Number inflow = flux_at<OnWall>(terms, opening, site) * weight;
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

  // q'(u) / D
  template <bool OnWall>
  KILN_HOST_NOINLINE double stiffness(int k, const Opening& opening, const Sites& site) const {
    const double slope =
        flux_at<OnWall>(Terms<Problem, true>{terms_.problem, job_, terms_.slice}, opening, site).slope[0];
    double diffusion = 0;
    terms_.problem.template evaluate<false>({Term::diffusion, job_.field},
                                            Spot(sites_, k).move_to(terms_.node(strip_, k).anchor()),
                                            &diffusion, nullptr);
    return slope == 0 ? 0 : (diffusion > 0 ? slope / diffusion : (slope > 0 ? 1 : -1) * huge_stiffness);
  }
};

}  // namespace kiln::detail
