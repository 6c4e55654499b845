#pragma once

#include "kiln/problem/detail/finite_volume/faces.hpp"
#include "kiln/problem/detail/finite_volume/surface.hpp"

namespace kiln::detail {

/// What enters through a Surface that has a flux.
template <class Problem, class Rows>
class SurfaceFluxes : Surface<Problem, Rows> {
  using Base = Surface<Problem, Rows>;
  using Base::add_with_gradients, Base::value_at, Base::with_slope;
  using Base::job_, Base::rows_, Base::sites, Base::strip_, Base::terms_;
  using typename Base::Evaluator;
  using typename Base::Values;
  static constexpr int width = gathered_width<Problem>;

 public:
  using Base::Base;

  KILN_HOST_NOINLINE void add_elements() {
    const Body& body = job_.metrics.body;
    const Index offset = terms_.node(strip_, 0).offset();
    const int wanted = job_.scope.label;
    // About where those of the next row lie.
    const Index ahead = body.first_element != nullptr ? 32 : body.slots * job_.metrics.layout.stride[1];
    Openings openings(job_.form);
    Base::for_each_marked(mark::flux_surface, [&](int k) KILN_INLINE_LAMBDA {
      const Index start = body.elements_of(offset + k);
      prefetch_within(body.elements, start + ahead, 1);
      KILN_ROLLED
      for (int slot = 0; slot < body.slots; ++slot) {
        const SurfaceElement element = body.elements[start + slot];
        if (element.area() != 0 && (wanted < 0 || wanted == element.label())) {
          const NodeAt node = terms_.node(strip_, k);
          gather(openings, k, element.label(), element.area(), element.distance() * node.widest(),
                 [&] { return node.unpack<SurfaceElement::Centre>(element.centre()); });
        }
        if (element.is_last()) break;
      }
    });
    if (width > 1 && openings.any()) add_fluxes(openings);
  }

  /// The flux of a wall that lies half a cell from its nodes. A whole face is split where the flux jumps.
  KILN_HOST_NOINLINE void add_wall(const Faces& wall) {
    const TermUse& use = job_.form[Term::boundary];
    Openings openings(job_.form);
    const Piece nodes = not_empty<Problem>(wall.piece);
    for (int k = nodes.first; k < nodes.first + nodes.strip.count; ++k) {
      const NodeAt node = terms_.node(strip_, k);
      const double open = node.aperture(wall.direction, wall.side);
      if (!(open > 0) || !job_.scope.takes(node.marks())) continue;
      const Splitting all(job_.metrics, use, Spot(sites(), k).sites(), wall.direction, false,
                          use.piecewise && !(open < 1) ? 7 : 0);
      Splitting::Place place;
      KILN_ROLLED
      do {
        gather_part(openings, k, wall, Evaluator::anew(all, sites()), place);
      } while (Evaluator::anew(all, sites()).advance(place));
    }
    if (width > 1 && openings.any()) add_fluxes(openings);
  }

 private:
  static constexpr double huge_stiffness = 1e200;  // where nothing diffuses

  // Pieces of boundary with one flux, and their nodes.
  struct Openings : Entries<width> {
    KOKKOS_FORCEINLINE_FUNCTION explicit Openings(const FieldForm& form)
        : Entries<width>(form.fluxes_use_gradients),
          has_centres(width == 1 || form.extrapolates || form[Term::boundary].axes != 0) {}

    bool has_centres;
    int label = 0;
    double centre[3][width], area[width], distance[width];

    KOKKOS_FORCEINLINE_FUNCTION Coordinates centre_of(int n) const {
      return {{centre[0][n], centre[1][n], centre[2][n]}};
    }
  };

  template <class Centre>
  KOKKOS_FORCEINLINE_FUNCTION void gather(Openings& openings, int k, int label, double area, double distance,
                                          const Centre& find_centre) {
    if (width > 1 && openings.any() && (openings.is_full() || label != openings.label)) add_fluxes(openings);
    const int n = openings.add(k);
    openings.label = label;
    openings.area[n] = area;
    openings.distance[n] = distance;
    const Coordinates centre = openings.has_centres ? find_centre() : Coordinates{};
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) openings.centre[d][n] = centre[d];
    if (width == 1) add_fluxes(openings);
  }

  // One of the parts of a node's wall.
  KOKKOS_FORCEINLINE_FUNCTION void gather_part(Openings& openings, int k, const Faces& given,
                                               const Splitting& parts, Splitting::Place place) {
    const Faces& wall = Evaluator::anew(given);
    const NodeAt node = terms_.node(strip_, k);
    const int d = wall.direction;
    const double open = node.aperture(d, wall.side);
    const double area =
        open * parts.share_along(place, 0) * parts.share_across(place) * node.area(d, wall.side);
    if (area == 0) return;
    Coordinates centre = open < 1 ? node.anchor() : node.position();
    set_entry(centre.x, d, node.face(d, wall.side));
    KILN_UNROLL
    for (int e = 0; e < 3; ++e) centre[e] = parts.coordinate(e, place[e], centre[e]);
    const double distance = node.length_of(d, node.spacing(d, wall.side) / 2);
    Spot spot(sites(), k);
    const int label = terms_.label_at(wall.wall(job_.metrics), spot, centre);
    if (takes_flux_of(job_, label)) gather(openings, k, label, area, distance, [&] { return centre; });
  }

  // Those of the spots, which are at the centres, and may have been given a `state`. A thread makes them
  // again: see Terms::anew.
  KOKKOS_FORCEINLINE_FUNCTION std::conditional_t<is_far<Problem>, Sites, const Sites&> sites_of(
      [[maybe_unused]] const Openings& openings, [[maybe_unused]] const Spots<width>& spots,
      [[maybe_unused]] const double* state = nullptr) const {
    if constexpr (is_far<Problem>) {
      Spot spot(sites(), 0);
      if (state != nullptr) spot.set_state(state);
      return spot.move_to(openings.centre_of(0));
    } else {
      return spots.sites();
    }
  }

  template <bool Slopes>
  KOKKOS_FORCEINLINE_FUNCTION void find_fluxes(const Terms<Problem, Slopes>& terms, const Openings& openings,
                                               const Sites& spots, Samples<Slopes, width>& fluxes) const {
    if (!job_.scope.unit_flux)
      return terms.call(terms.query_of_label(openings.label), spots, fluxes.value, fluxes.slope);
    for (int n = 0; n < openings.count(); ++n) fluxes.set(n, 1.0);
  }

  // The flux q wants the fields on the boundary, a distance s from the node. Without that the order is one.
  // For plain diffusion D (u_s - u) / s = q(u_s), so q(u_s) = q(u) / (1 - s q'(u) / D), which keeps the
  // matrix symmetric (Bochkov and Gibou, 2019). Otherwise they are carried there by their differences.
  KILN_HOST_NOINLINE void add_fluxes(Openings& openings) {
    Spots<width> spots(sites(), openings, Base::fields());
    const bool is_corrected = (job_.form.resists || job_.form.extrapolates) && !job_.scope.unit_flux;
    double stiffness[width] KILN_ZERO_ON_GPU;  // q'(u) / D
    if (is_corrected) find_diffusion(openings, spots, stiffness);
    spots.move_to([&](int n) { return openings.centre_of(n); });
    Samples<true, width> at_nodes;
    if (is_corrected) {
      find_fluxes(Terms<Problem, true>{terms_.problem, job_, terms_.slice}, openings,
                  sites_of(openings, spots), at_nodes);
      for (int n = 0; n < openings.count(); ++n) {
        const double slope = at_nodes.slope[n];
        const double unbounded = slope == 0 ? 0 : (slope > 0 ? huge_stiffness : -huge_stiffness);
        stiffness[n] = stiffness[n] > 0 ? slope / stiffness[n] : unbounded;
      }
    }
    if (is_corrected && job_.form.resists) {
      add_through_resistance(openings, at_nodes, stiffness);
    } else {
      add_extrapolated(openings, spots, stiffness, is_corrected);
    }
    openings.clear();
  }

  // At the nodes.
  KOKKOS_FORCEINLINE_FUNCTION void find_diffusion(const Openings& openings, Spots<width>& spots,
                                                  double* diffusion) const {
    const bool is_uniform = width > 1 && job_.form.is_uniform_medium;
    if (!is_uniform) spots.move_to([&](int n) { return terms_.node(strip_, openings[n]).anchor(); });
    terms_.problem.template evaluate<false>(
        {Term::diffusion, job_.field}, spots.part(0, is_uniform ? 1 : openings.count()), diffusion, nullptr);
    for (int n = 1; is_uniform && n < openings.count(); ++n) diffusion[n] = diffusion[0];
  }

  KOKKOS_FORCEINLINE_FUNCTION void add_through_resistance(const Openings& openings,
                                                          const Samples<true, width>& fluxes,
                                                          const double* stiffness) {
    // A node outside the body with a Biot number near 1 would divide by zero.
    constexpr double least_divisor = 0.25;
    const double own = terms_.is_own() ? 1 : 0;
    Values inflows;
    for (int n = 0; n < openings.count(); ++n) {
      const double weight = openings.area[n] / max(1 - openings.distance[n] * stiffness[n], least_divisor);
      inflows.set(n, Base::number_of(fluxes.value[n], own * fluxes.slope[n]) * weight);
    }
    Base::add_to_rows(openings, inflows);
  }

  // Unless it `extrapolates`, the fields are those of the nodes.
  KOKKOS_FORCEINLINE_FUNCTION void add_extrapolated(Openings& openings, Spots<width>& spots,
                                                    const double* stiffness, bool extrapolates) {
    const int count = openings.count();
    double state[Base::most_fields][width] KILN_ZERO_ON_GPU;
    Extrapolation columns[with_slope ? width : 1];
    if constexpr (is_far<Problem>) {  // which must not choose between addresses
      for (int field = 0; field < Base::fields(); ++field) state[field][0] = *value_at(field, 0);
    }
    if (extrapolates) {
      for (int n = 0; n < count; ++n) {
        const NodeAt node = terms_.node(strip_, openings[n]);
        const Limits limits = limits_of(node, abs(stiffness[n]));
        openings.area[n] *= limits.flux;
        for (int field = 0; field < Base::fields(); ++field) {
          const Extrapolation towards(node.of_field(field), openings.centre_of(n), limits.onwards,
                                      limits.weights);
          state[field][n] = towards.value(job_.metrics.layout, value_at(field, openings[n]));
          if (with_slope && field == terms_.column) columns[n] = towards;
        }
      }
      spots.set_state(state[0]);
      Values fluxes;
      find_fluxes(terms_, openings, sites_of(openings, spots, state[0]), fluxes);
      for (int n = 0; n < count; ++n) {
        if (is_finite(fluxes.value[n])) continue;
        for (int field = 0; field < Base::fields(); ++field) state[field][n] = *value_at(field, openings[n]);
        if constexpr (with_slope) columns[n] = {};
      }
    }
    add_with_gradients(
        openings, job_.form[Term::boundary].gradients, [&](const Evaluator& terms, Values& inflows) {
          find_fluxes(terms, openings, sites_of(openings, spots, state[0]), inflows);
          for (int n = 0; n < count; ++n) inflows.set(n, inflows.at(n, 1, 0) * openings.area[n]);
          if constexpr (with_slope) {
            for (int n = 0; extrapolates && terms.gradient < 0 && n < count; ++n) {
              for (int d = 0; d < job_.metrics.layout.dim; ++d)
                add_through_difference(rows_, openings[n], centre_point, d, entry_of(columns[n].side, d),
                                       inflows.slope[n] * entry_of(columns[n].weight, d));
            }
          }
        });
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
      thinnest = min(thinnest, node.length_of(d, node.spacing(d, 1)));
    const bool is_plain = job_.form.is_plain_diffusion && stiffness < huge_stiffness;
    const double flux = is_plain ? min(most_biot / (stiffness * thinnest), 1) : 1;
    const double biot = flux * stiffness * node.widest();
    return {Extrapolation::dominant * (1 + 1 / biot), min(1.5 * most_biot / biot, 1), flux};
  }
};

}  // namespace kiln::detail
