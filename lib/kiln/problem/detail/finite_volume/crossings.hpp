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
  using Base::job_, Base::rows_, Base::sites, Base::strip_, Base::terms_, Base::totals_;
  using typename Base::Evaluator;
  using typename Base::Number;
  using typename Base::Values;
  static constexpr int width = gathered_width<Problem>;

 public:
  using Base::Base;

  KILN_HOST_NOINLINE void add() {
    const bool keeps_direction = !job_.form.isotropic || job_.form.tensor || terms_.advects();
    Links links(job_.form.fluxes_use_gradients);
    KILN_ROLLED
    for (int face = 0; face < 2 * job_.metrics.layout.dim; ++face) {
      if (width > 1 && keeps_direction && face % 2 == 0 && links.any()) add_links(links);
      if (!has_bit(job_.scope.faces, face)) continue;
      Base::for_each_marked(mark::crossing(face / 2, face % 2),
                            [&](int k) KILN_INLINE_LAMBDA { gather(links, k, face / 2, face % 2); });
    }
    if (width > 1 && links.any()) add_links(links);
  }

 private:
  // From free nodes to the points where a value is given. They have one direction, if a term would tell.
  struct Links : Entries<width> {
    using Entries<width>::Entries;

    int direction[width], side[width];
    double start[3][width];
    double end[width];  ///< its coordinate along the direction
    double area[width], conductance[width];
    double (*state)[width];  ///< at the end, and later halfway: a GPU's stack has no room for both
    unsigned given[width];   ///< the fields that have a value at the end; the others keep the node's

    KOKKOS_FORCEINLINE_FUNCTION Coordinates at(int n, double place) const {
      Coordinates point = {{start[0][n], start[1][n], start[2][n]}};
      const int d = afresh(direction[n]);
      const double from = entry_of(point.x, d), moved = place == 1 ? end[n] : from + place * (end[n] - from);
      KILN_UNROLL
      for (int e = 0; e < 3; ++e) point[e] = e == d ? moved : point[e];
      return point;
    }
  };

  KOKKOS_FORCEINLINE_FUNCTION void gather(Links& links, int k, int d, int side) {
    const Marks* marks = sites().marks + k;
    if (job_.scope.label >= 0 && !leads_to_label(*marks, marks[step_to(d, side)], job_.scope.label)) return;
    const NodeAt node = terms_.node(strip_, k);
    const Coordinates start = (*marks & mark::interior) != 0 ? node.position() : node.anchor();
    const int n = links.add(k);
    links.direction[n] = d;
    links.side[n] = side;
    KILN_UNROLL
    for (int e = 0; e < 3; ++e) links.start[e][n] = start[e];
    links.end[n] = node.position(d) + (2 * side - 1) * node.crossed(d, side).reach() * node.spacing(d, side);
    if (links.is_full()) add_links(links);
  }
  // The face has its whole area, and the conductance of the shorter distance (Gibou, Fedkiw, Cheng and Kang,
  // 2002). That is exact for a linear field, and keeps the matrix symmetric.
  KOKKOS_FORCEINLINE_FUNCTION void measure(Links& links) const {
    for (int n = 0; n < links.count(); ++n) {
      const NodeAt node = terms_.node(strip_, links[n]);
      const int d = afresh(links.direction[n]), side = links.side[n];
      const CrossedFace face = node.crossed(d, side);
      links.area[n] = face.open() * node.area(d, side);
      links.conductance[n] = links.area[n] / node.length_of(d, face.bounded_reach() * node.spacing(d, side));
    }
  }
  KOKKOS_FORCEINLINE_FUNCTION Index step_to(int d, int side) const {
    return (2 * side - 1) * job_.metrics.layout.stride[d];
  }

  KILN_HOST_NOINLINE void add_links(Links& links) {
    double state[Base::most_fields][width];
    links.state = state;
    add_with_gradients(links, job_.form.face_gradients(),
                       [&](const Evaluator& terms, Values& inflows) { find_inflows(terms, links, inflows); });
    const bool has_cross_terms = Problem::outline.tensor && job_.form.tensor && job_.scope.conserved;
    KILN_ROLLED
    for (int e = 0; has_cross_terms && e < job_.metrics.layout.dim; ++e) {
      if (e != links.direction[0]) add_cross_fluxes(links, e);
    }
    links.clear();
  }

  // The links go by runs of one label.
  KOKKOS_FORCEINLINE_FUNCTION void set_state_at_end(Links& links) const {
    const int count = links.count();
    // A struct's member for values takes the fields too, if it gives a flux elsewhere.
    Spots<width> spots(sites(), links, Problem::outline.is_broad ? 0 : Base::fields());
    spots.move_to([&](int n) { return links.at(n, 1); });
    for (int n = 0; n < count; ++n) links.given[n] = 0;
    KILN_ROLLED
    for (int field = 0; field < Base::fields(); ++field) {
      const Marks* marks = sites().marks + (field - job_.field) * job_.metrics.layout.pitch;
      int labels[width];
      for (int n = 0; n < count; ++n) {
        const int d = links.direction[n];
        const bool crosses = (marks[links[n]] & mark::crossing(d, links.side[n])) != 0;
        labels[n] = crosses ? label_of(marks[links[n] + step_to(d, links.side[n])]) : -1;
        links.given[n] |= crosses ? 1U << field : 0;
        links.state[field][n] = *value_at(field, links[n]);
      }
      for (int first = 0, end = 1; first < count; first = end++) {
        while (end < count && labels[end] == labels[first]) ++end;
        if (labels[first] < 0) continue;
        Query query = terms_.query_of_label(labels[first]);
        query.field = field;
        terms_.problem.template evaluate<false>(query, spots.part(first, end), &links.state[field][first],
                                                nullptr);
      }
    }
  }
  KOKKOS_FORCEINLINE_FUNCTION void move_state_halfway(Links& links) const {
    KILN_ROLLED
    for (int field = 0; field < Base::fields(); ++field) {
      for (int n = 0; n < links.count(); ++n)
        links.state[field][n] = 0.5 * *value_at(field, links[n]) + 0.5 * links.state[field][n];
    }
  }

  // A term at a share of the way along the links, with the state at another share of it: the nodes' own, or
  // else that which the links hold.
  KILN_HOST_NOINLINE Values along(const Evaluator& terms, const Query& query, const Links& links,
                                  double place, double share) const {
    Spots<width> spots(sites(), links, share == 0 ? Base::fields() : 0);
    double own = *value_at(0, links[0]);
    if constexpr (Base::most_fields * width ==
                  1) {  // which stays in a register if its address is the only one
      own = share == 0 ? own : links.state[0][0];
      spots.set_state(&own);
    } else if (share != 0) {
      spots.set_state(links.state[0]);
    }
    Values found;
    terms.call(query, spots.move_to([&](int n) { return links.at(n, place); }), found.value, found.slope);
    for (int n = 0; with_slope && terms.gradient < 0 && n < links.count(); ++n)
      found.slope[n] *= has_bit(links.given[n], terms.column) ? 1 - share : 1;
    return found;
  }

  // Layers count in series, unless one is not positive.
  KOKKOS_FORCEINLINE_FUNCTION Values diffusion_at(const Evaluator& terms, const Links& links,
                                                  double share) const {
    const TermUse& use = job_.form[Term::diffusion];
    const Query query = terms.query(Term::diffusion, 4 * job_.metrics.axis_of[links.direction[0]]);
    const int layers = use.piecewise && !use.voxelwise ? 16 : 1;
    Values mean;
    KILN_ROLLED
    for (int layer = 0; layer < layers; ++layer) {
      const Values next = along(terms, query, links, (layer + 0.5) / layers, share);
      for (int n = 0; n < links.count(); ++n)
        mean.set(n, layer == 0 ? next.at(n, 1, 0) : series_of(mean.at(n, 1, 0), layer, next.at(n, 1, 0), 1));
    }
    return mean;
  }

  // As on a face, by Simpson's rule over the states if it is steep. It leaves the state halfway.
  KOKKOS_FORCEINLINE_FUNCTION Values diffusion_along(const Evaluator& terms, Links& links) const {
    const bool is_present = job_.form[Term::diffusion].present;
    Values middle, ends;
    for (int n = 0; n < links.count(); ++n) {
      middle.set(n, 0.0);
      ends.set(n, 0.0);
    }
    KILN_ROLLED
    for (int state = job_.form.steep && is_present ? 0 : 2; state < 3; ++state) {
      if (state == 2) move_state_halfway(links);
      if (!is_present) break;
      const Values next = diffusion_at(terms, links, state == 2 ? 0.5 : state);
      for (int n = 0; n < links.count(); ++n) {
        ends.set(n, ends.at(n, 1, 0) + middle.at(n, 1, 0));
        middle.set(n, next.at(n, 1, 0));
      }
    }
    for (int n = 0; job_.form.steep && n < links.count(); ++n) {
      const Number mean = (ends.at(n, 1, 0) + 4 * middle.at(n, 1, 0)) * (1.0 / 6);
      if (is_finite(value_of(mean))) middle.set(n, mean);
    }
    return middle;
  }

  // What the fluxes along the links are made of.
  struct Profile {
    Values step;             ///< of the field, from the node to the end
    Values potential, rise;  ///< at the node, and its step
    Values diffusion;
  };

  KILN_HOST_NOINLINE void find_inflows(const Evaluator& terms, Links& links, Values& inflows) {
    set_state_at_end(links);
    Profile profile;
    for (int n = 0; n < links.count(); ++n) {
      profile.step.set(n,
                       links.state[Base::most_fields == 1 ? 0 : job_.field][n] - own_value(terms, links[n]));
      profile.potential.set(n, own_value(terms, links[n]));
      profile.rise.set(n, profile.step.at(n, 1, 0));
    }
    if (terms.has(Term::potential)) {
      profile.potential = along(terms, terms.query(Term::potential), links, 0, 0);
      const Values end = along(terms, terms.query(Term::potential), links, 1, 1);
      for (int n = 0; n < links.count(); ++n)
        profile.rise.set(n, end.at(n, 1, 0) - profile.potential.at(n, 1, 0));
    }
    profile.diffusion = diffusion_along(terms, links);
    measure(links);  // only now, so that a thread need not keep it until here
    for (int n = 0; n < links.count(); ++n) inflows.set(n, diffusive_inflow(terms, links, profile, n));
    if (terms.advects()) add_advection(terms, links, profile, inflows);
  }
  KOKKOS_FORCEINLINE_FUNCTION Number own_value(const Evaluator& terms, int k) const {
    return number_of(*value_at(job_.field, k), terms.is_own() ? 1 : 0);
  }

  // It sets a negative diffusion to zero.
  KOKKOS_FORCEINLINE_FUNCTION Number diffusive_inflow(const Evaluator& terms, const Links& links,
                                                      Profile& profile, int n) {
    if (const double diffusion = profile.diffusion.value[n]; diffusion < 0) {
      note_fault(totals_, job_.metrics.layout, terms_.anew(strip_), links[n], Fault::negative_diffusivity,
                 -diffusion);
      profile.diffusion.set(n, 0.0);
    }
    const Number diffusive = profile.diffusion.at(n, 1, 0) * profile.rise.at(n, 1, 0) * links.conductance[n];
    Number inflow = job_.scope.conserved ? diffusive : Number(0.0);
    if constexpr (with_slope) {
      if (terms.gradient < 0 && job_.least_diffusivity != 0)
        inflow.slope[0] = min(inflow.slope[0], -max(job_.least_diffusivity, 0) * links.conductance[n]);
      if (terms.is_own())
        totals_.raise(FieldJob::diffusivity, profile.diffusion.value[n] * profile.potential.slope[n]);
    }
    return inflow;
  }

  KOKKOS_FORCEINLINE_FUNCTION void add_advection(const Evaluator& terms, const Links& links,
                                                 const Profile& profile, Values& inflows) const {
    KILN_ROLLED
    for (int part = 0; part < 2; ++part) {
      const bool drifts = part == 1;
      if (drifts ? !terms.has(Term::drift) || !job_.scope.conserved : !terms.has(Term::velocity)) continue;
      const Values speeds = along(
          terms, terms.query(drifts ? Term::drift : Term::velocity, job_.metrics.axis_of[links.direction[0]]),
          links, 0.5, 0.5);
      for (int n = 0; n < links.count(); ++n) {
        const Number outflow = speeds.at(n, 1, 0) * ((2 * afresh(links.side[n]) - 1) * links.area[n]);
        const Number step = profile.step.at(n, 1, 0), rise = profile.rise.at(n, 1, 0);
        const Number own = own_value(terms, links[n]);
        Number conductance = profile.diffusion.at(n, 1, 0) * links.conductance[n];
        if (drifts && terms.has(Term::potential))
          conductance = conductance_by_secant(conductance, rise, step, value_of(own),
                                              slope_of(profile.potential.at(n, 1, 0)));
        inflows.set(
            n, inflows.at(n, 1, 0) + (drifts ? drifting_inflow(outflow, conductance, own, step)
                                             : advective_inflow(Number(outflow * 0.5), step,
                                                                Number(conductance * rise), job_.scope)));
      }
    }
  }

  // As those of a face, with the gradient of the free node alone.
  KILN_HOST_NOINLINE void add_cross_fluxes(const Links& links, int e) {
    const int* axis_of = job_.metrics.axis_of;
    const Values diffusion = along(
        terms_, terms_.query(Term::diffusion, 3 * axis_of[links.direction[0]] + axis_of[e]), links, 0.5, 0.5);
    for (int n = 0; n < links.count(); ++n) {
      KILN_ROLLED
      for (int side = 0; side < 2; ++side) {
        e = afresh(e);
        const NodeAt node = terms_.node(strip_, links[n]);
        const double weight = (2 * links.side[n] - 1) * links.area[n] * node.slope(e, side) * node.stretch(e);
        if (weight == 0) continue;
        Samples<with_slope> storage[2];
        const Number difference = potential_at(terms_, node.beside(e, side).strip(), storage[1])
                                      .above(potential_at(terms_, node.strip(), storage[0]), 0);
        e = afresh(e);
        rows_.target({{}, 0}, centre_point, centre_point + (2 * side - 1) * point_step(e))
            .add(links[n], diffusion.at(n, 1, 0) * difference * weight);
      }
    }
  }
};

}  // namespace kiln::detail
