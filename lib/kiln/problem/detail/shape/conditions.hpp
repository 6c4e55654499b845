#pragma once
// The conditions of a body and of its regions, at points between the nodes.

#include "kiln/problem/detail/shape/bisection.hpp"

namespace kiln::detail {

template <class Problem>
class Conditions {
 public:
  /// They use no field, so any strip of the rank serves.
  KOKKOS_INLINE_FUNCTION Conditions(const Terms<Problem, false>& terms, const Strip& strip)
      : terms_(terms), metrics_(terms.job.metrics), spot_(terms.sites(strip), 0) {}

  KOKKOS_INLINE_FUNCTION bool in_body(const Coordinates& point) {
    return terms_.holds(Term::body, 0, spot_, point);
  }
  /// The same for the Coordinates point_of(n), of up to Sites::most_scattered points.
  template <class Point>
  KOKKOS_INLINE_FUNCTION void in_body(int count, const Point& point_of, bool* is_inside) const {
    Spots<Sites::most_scattered> spots(spot_.sites(), 0, count);
    terms_.test(Term::body, 0, spots.move_to(point_of), is_inside);
  }

  /// See Bisection::find.
  KOKKOS_INLINE_FUNCTION void search(Bisection<Problem>& lines, Passage passage, int digits,
                                     double* shares) const {
    lines.find(terms_, spot_.sites(), passage, digits, shares);
  }
  /// The same for one line, from a point of the body.
  KILN_NOINLINE KOKKOS_FUNCTION double reach_in_body(const Coordinates& from, const Coordinates& to,
                                                     int digits) const {
    Bisection<Problem, 1> line;
    line.add(from, to);
    double share = 0;
    line.find(terms_, spot_.sites(), {}, digits, &share);
    return share;
  }
  /// Where the line from a node to the next leaves the body, before a share of it.
  KOKKOS_INLINE_FUNCTION double reach_of_surface(const NodeAt& node, int d, int side, double limit,
                                                 int digits) const {
    if (terms_.job.form[Term::body].voxelwise)
      return abs(node.face(d, side) - node.position()[d]) / node.spacing(d, side);
    return digits == 0 ? 0 : limit * reach_in_body(node.position(), node.towards(d, side, limit), digits);
  }

  /// See Terms::label_at.
  KOKKOS_INLINE_FUNCTION int label(int side, const Coordinates& point) {
    return terms_.label_at(side, spot_, point);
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

  /// Sets mark::inside and mark::interior, for up to a strip of points that lie in one row with `row`. `x`
  /// has their first coordinates.
  KILN_NOINLINE KOKKOS_FUNCTION void locate(const Coordinates& row, const double* x, int count,
                                            Marks* places) {
    for (int k = 0; k < count; ++k) places[k] = mark::interior;
    double beside[2 * strip_width], truth[2 * strip_width];
    for (int n = 0; n < 2 * count; ++n) beside[n] = nudged(0, x[n / 2], n % 2 == 1);
    for (int corner = 0; corner < 1 << metrics_.layout.dim; corner += 2) {
      Sites sites = spot_.move_to(nudged(row, corner));
      for (int first = 0; first < 2 * count; first += strip_width) {
        sites.coordinate = beside + first;
        sites.count = imin(strip_width, 2 * count - first);
        terms_.call(terms_.query(Term::body), sites, truth + first, nullptr);
      }
      for (int n = 0; n < 2 * count; ++n)
        places[n / 2] = abs(truth[n]) > 0 ? places[n / 2] | mark::inside : places[n / 2] & ~mark::interior;
    }
  }
  /// Whether a point lies in the body or on its surface.
  KOKKOS_INLINE_FUNCTION bool contains(const Coordinates& point) {
    Marks place = 0;
    locate(point, point.x, 1, &place);
    return place != 0;
  }

 private:
  const Terms<Problem, false>& terms_;
  const GridMetrics& metrics_;
  Spot spot_;
};

}  // namespace kiln::detail
