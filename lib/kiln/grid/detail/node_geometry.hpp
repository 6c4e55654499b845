#pragma once
// Points and derivatives around one node, for the few nodes that a body treats apart from the rest.

#include "kiln/grid/detail/grid_metrics.hpp"

namespace kiln::detail {

/// Coordinates by direction. Across a periodic wall they go on beyond the box.
struct Coordinates {
  double x[3];

  KOKKOS_INLINE_FUNCTION double& operator[](int d) { return x[d]; }
  KOKKOS_INLINE_FUNCTION double operator[](int d) const { return x[d]; }
};

/// One field at one node.
struct NodeAt {
  const GridMetrics& metrics;
  int field;
  int at[3];

  KOKKOS_INLINE_FUNCTION NodeAt moved(int d, int by) const {
    const Strip next = strip().moved(d, by);
    return {metrics, field, {next.at[0], next.at[1], next.at[2]}};
  }
  KOKKOS_INLINE_FUNCTION NodeAt beside(int d, int side) const { return moved(d, 2 * side - 1); }
  KOKKOS_INLINE_FUNCTION NodeAt of_field(int other) const { return {metrics, other, {at[0], at[1], at[2]}}; }
  KOKKOS_INLINE_FUNCTION Strip strip() const { return {{at[0], at[1], at[2]}, 1, 1}; }
  KOKKOS_INLINE_FUNCTION Index offset() const {
    return field * metrics.layout.pitch + metrics.layout.offset(at);
  }
  /// That of the lower node of the face on one side.
  KOKKOS_INLINE_FUNCTION Index face_offset(int d, int side) const {
    return offset() + (side - 1) * metrics.layout.stride[d];
  }
  KOKKOS_INLINE_FUNCTION bool is_at_wall(int d, int side) const {
    return !metrics.layout.periodic[d] && entry_of(at, d) == side * (metrics.layout.nodes[d] - 1);
  }

  KOKKOS_INLINE_FUNCTION Marks& marks() const { return metrics.body.marks[offset()]; }
  KOKKOS_INLINE_FUNCTION bool is(Marks any) const { return (marks() & any) != 0; }
  KOKKOS_INLINE_FUNCTION float& volume() const { return metrics.body.volume[offset()]; }
  KOKKOS_INLINE_FUNCTION float& aperture(int d, int side) const {
    return metrics.body.aperture[metrics.body.plane(metrics.layout, d) + face_offset(d, side)];
  }
  KOKKOS_INLINE_FUNCTION CrossedFace crossed(int d, int side) const { return CrossedFace(aperture(d, side)); }

  KOKKOS_INLINE_FUNCTION Coordinates position() const { return {{position(0), position(1), position(2)}}; }
  KOKKOS_INLINE_FUNCTION double position(int d) const { return metrics.lines[d].node[entry_of(at, d)]; }
  KOKKOS_INLINE_FUNCTION double spacing(int d, int side) const {
    return metrics.lines[d].spacing[entry_of(at, d) + side - 1];
  }
  /// So far along the line to the next node.
  KOKKOS_INLINE_FUNCTION Coordinates towards(int d, int side, double share) const {
    Coordinates point = position();
    point[d] += (2 * side - 1) * share * spacing(d, side);
    return point;
  }
  /// The coordinate of the face on one side.
  KOKKOS_INLINE_FUNCTION double face(int d, int side) const {
    const GridMetrics::Line& line = metrics.lines[d];
    const double x = line.face[entry_of(at, d) + side - 1];
    return side == 0 && x > position(d) ? x - (line.upper - line.lower) : x;
  }
  /// The area of that face, in the whole box.
  KOKKOS_INLINE_FUNCTION double area(int d, int side) const {
    double product = 1;
    for (int e = 0; e < 3; ++e) product *= metrics.lines[e].area[d][at[e] + (e == d ? side - 1 : 0)];
    return product;
  }
  /// The coordinate per length along a direction.
  KOKKOS_INLINE_FUNCTION double stretch(int d) const {
    return metrics.lines[0].stretch[d][at[0]] * metrics.lines[1].stretch[d][at[1]] *
           metrics.lines[2].stretch[d][at[2]];
  }

  /// Of a step in a coordinate.
  KOKKOS_INLINE_FUNCTION double length_of(int d, double step) const {
    return metrics.geometry == Geometry::cartesian ? step : step / stretch(d);
  }
  /// The longest distance to a neighbour.
  KOKKOS_INLINE_FUNCTION double widest() const {
    double length = 0;
    KILN_UNROLL
    for (int d = 0; d < 3; ++d)
      if (d < metrics.layout.dim) length = max(length, length_of(d, max(spacing(d, 0), spacing(d, 1))));
    return length;
  }

  /// A point as a Packed number of spacings from the node, and back.
  template <class Code>
  KOKKOS_INLINE_FUNCTION auto pack(const Coordinates& point) const {
    decltype(Code::put(0, 0)) word = 0;
    for (int d = 0; d < 3; ++d) {
      const double away = point[d] - metrics.lines[d].node[at[d]];
      word |= Code::put(away / spacing(d, away > 0 ? 1 : 0), d);
    }
    return word;
  }
  template <class Code, class Word>
  KOKKOS_INLINE_FUNCTION Coordinates unpack(Word word) const {
    Coordinates point = position();
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) {
      if (d >= metrics.layout.dim) continue;
      const double spacings = Code::get(word, d);
      point[d] += spacings * spacing(d, spacings > 0 ? 1 : 0);
    }
    return point;
  }
  /// Where its terms are evaluated if the node itself will not do.
  KOKKOS_INLINE_FUNCTION Coordinates anchor() const {
    if (metrics.body.anchor == nullptr || is(mark::whole)) return position();
    return unpack<Body::Anchor>(metrics.body.anchor[offset()]);
  }

  /// The weight of (neighbour - node) in the derivative by a coordinate: central, and one-sided where the
  /// other neighbour is missing.
  KOKKOS_INLINE_FUNCTION double slope(int d, int side) const {
    if (metrics.body.exists() && !is(mark::linked(d, side))) return 0;
    if (metrics.body.exists() && !is(mark::linked(d, 1 - side))) return (2 * side - 1) / spacing(d, side);
    return metrics.lines[d].slope[side][entry_of(at, d)];
  }
  /// What one side adds to that derivative. `here` points to the field at this node.
  KOKKOS_INLINE_FUNCTION double half_derivative(int d, int side, const double* here) const {
    return slope(d, side) * (here[(2 * side - 1) * metrics.layout.stride[d]] - here[0]);
  }
  /// The weight of (neighbour - node) in the derivative across the face between them.
  KOKKOS_INLINE_FUNCTION double slope_across(int d, int side) const {
    const bool crosses = metrics.body.exists() && aperture(d, side) < 0;
    return (2 * side - 1) / (spacing(d, side) * (crosses ? crossed(d, side).bounded_reach() : 1));
  }
};

/// A field at a point near its node: the node's value, plus weights times the differences to one linked
/// neighbour along each direction. That is the one behind the node if it can be, which adds to the node's own
/// weight.
struct Extrapolation {
  /// While the neighbours ahead have no more weight than this, the node has as much as all the others.
  static constexpr double dominant = 0.5;
  double weight[3] = {};
  int side[3] = {};

  Extrapolation() = default;
  /// The weights of the neighbours ahead are scaled down to a sum of `most`, and then all by `factor`.
  KOKKOS_INLINE_FUNCTION Extrapolation(const NodeAt& node, const Coordinates& point, double most,
                                       double factor) {
    KILN_UNROLL
    for (int d = 0; d < 3; ++d) {
      if (d >= node.metrics.layout.dim) continue;
      const double away = point[d] - node.position()[d];
      const int behind = away > 0 ? 0 : 1;
      side[d] = node.is(mark::linked(d, behind)) ? behind : 1 - behind;
      if (node.is(mark::linked(d, side[d]))) weight[d] = (2 * side[d] - 1) * away / node.spacing(d, side[d]);
    }
    const double ahead = max(weight[0], 0) + max(weight[1], 0) + max(weight[2], 0);
    for (double& one : weight) one *= factor * (one > 0 && ahead > most ? most / ahead : 1);
  }

  /// `here` points to the field at the node.
  KOKKOS_INLINE_FUNCTION double value(const Layout& layout, const double* here) const {
    double sum = *here;
    for (int d = 0; d < 3; ++d)
      sum += d < layout.dim ? weight[d] * (here[(2 * side[d] - 1) * layout.stride[d]] - *here) : 0;
    return sum;
  }
};

KOKKOS_INLINE_FUNCTION NodeAt node_of(const GridMetrics& metrics, int field, const Strip& strip, int k) {
  return {metrics, field, {strip.at[0] + k, strip.at[1], strip.at[2]}};
}

/// A coordinate, brought back into the box across a periodic wall.
KOKKOS_INLINE_FUNCTION double wrapped(const GridMetrics& metrics, int d, double x) {
  const GridMetrics::Line& line = metrics.lines[d];
  if (!metrics.layout.periodic[d]) return x;
  return x + (x < line.lower ? 1 : (x > line.upper ? -1 : 0)) * (line.upper - line.lower);
}

/// A step along a direction that puts a point on one side of an interface.
KOKKOS_INLINE_FUNCTION double hair_of(const GridMetrics& metrics, int d) {
  return nudge_fraction * max(abs(metrics.lines[d].lower), abs(metrics.lines[d].upper));
}

}  // namespace kiln::detail
