#pragma once
// The conditions of a body and of its regions, at single points around a node.

#include "kiln/problem/detail/finite_volume/terms.hpp"

namespace kiln::detail {

template <class Problem>
class Conditions {
 public:
  static constexpr int all_digits = 20;  ///< of Body::Reach

  KOKKOS_INLINE_FUNCTION Conditions(const Terms<Problem, false>& terms, const Strip& strip)
      : terms_(terms), metrics_(terms.job.metrics), spot_(terms.sites(strip), 0) {}

  KOKKOS_INLINE_FUNCTION bool in_body(const Coordinates& point) {
    return terms_.holds(Term::body, 0, spot_, point);
  }
  KOKKOS_INLINE_FUNCTION bool in_region(int region, const Coordinates& point) {
    return terms_.holds(Term::where, region, spot_, point);
  }

  /// How far from a point of the body towards another, along one direction, it stays in the body: a share at
  /// which it still is, to so many binary digits.
  KOKKOS_INLINE_FUNCTION double reach_in_body(const Coordinates& from, const Coordinates& to,
                                              int digits = all_digits) {
    return reach(true, -1, from, to, digits);
  }
  /// Likewise outside a region, and if `in_body` within the body too.
  KOKKOS_INLINE_FUNCTION double reach_to_region(int region, bool in_body, const Coordinates& from,
                                                const Coordinates& to) {
    return reach(in_body, region, from, to, all_digits);
  }

  /// The last patch of a Side that has the point, or else the Side itself.
  KOKKOS_INLINE_FUNCTION int label(int side, const Coordinates& point) {
    const std::uint64_t patches = terms_.job.form.patches.on[side];
    int found = side;
    for (int region = 0; patches >> region != 0; ++region) {
      if (Patches::has(patches, region) && in_region(region, point)) found = first_region_label + region;
    }
    return found;
  }

  /// A point a hair from another, upwards along the directions in `corner`, and within the box.
  KOKKOS_INLINE_FUNCTION Coordinates nudged(Coordinates point, int corner) const {
    for (int d = 0; d < metrics_.layout.dim; ++d) point[d] = nudged(d, point[d], has_bit(corner, d));
    return point;
  }
  KOKKOS_INLINE_FUNCTION double nudged(int d, double x, bool upwards) const {
    const double hair = hair_of(metrics_, d);
    x += upwards ? hair : -hair;
    if (metrics_.layout.periodic[d]) return wrapped(metrics_, d, x);
    return min(max(x, metrics_.lines[d].lower + hair), metrics_.lines[d].upper - hair);
  }

  /// mark::inside and mark::interior.
  KOKKOS_INLINE_FUNCTION Marks locate(const Coordinates& point) {
    const int corners = 1 << metrics_.layout.dim;
    int inside = 0;
    for (int corner = 0; corner < corners; ++corner) inside += in_body(nudged(point, corner)) ? 1 : 0;
    return (inside > 0 ? mark::inside : 0) | (inside == corners ? mark::interior : 0);
  }

 private:
  // A host finds several digits at once, since a formula costs little more at 31 points than at one.
  KILN_NOINLINE KOKKOS_FUNCTION double reach(bool in_body, int region, const Coordinates& from,
                                             const Coordinates& to, int digits) {
    constexpr int at_once = KILN_GPU ? 1 : 5;
    constexpr int parts = 1 << at_once;
    const int d = from[0] != to[0] ? 0 : (from[1] != to[1] ? 1 : 2);
    double x[parts], body[parts], within[parts];
    Sites sites = spot_.move_to(from);
    sites.along = metrics_.axis_of[d];
    sites.coordinate = x;
    sites.count = KILN_GPU ? 1 : parts;
    const auto sample = [&](Term term, double* truth) {
      terms_.problem.template evaluate<false>(
          {term, terms_.job.field, imax(region, 0) * (term == Term::where ? 1 : 0)}, sites, truth, nullptr);
    };
    in_body = in_body && terms_.job.form[Term::body].present;
    double share = 0;
    double step = 1;
    for (int found = 0; found < digits; found += at_once) {
      step /= parts;
      for (int k = 0; k < sites.count; ++k) x[k] = from[d] + (share + (k + 1) * step) * (to[d] - from[d]);
      for (int k = 0; metrics_.layout.periodic[d] && k < sites.count; ++k) x[k] = wrapped(metrics_, d, x[k]);
      if (in_body) sample(Term::body, body);
      if (region >= 0) sample(Term::where, within);
      int k = 0;
      while (k < parts - 1 && (!in_body || abs(body[k]) > 0) && (region < 0 || within[k] == 0)) ++k;
      share += k * step;
    }
    return share;
  }

  const Terms<Problem, false>& terms_;
  const GridMetrics& metrics_;
  Spot spot_;
};

}  // namespace kiln::detail
