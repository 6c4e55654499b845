#pragma once
// The part of a small box in which a condition holds. The surface is found on the box's edges by bisection,
// and is flat between those points, which makes all measures of second order.

#include "kiln/grid/detail/node_geometry.hpp"
#include "kiln/problem/detail/shape/edge_cache.hpp"

namespace kiln::detail {

/// An amount, and where its centre lies.
struct Weighed {
  double size = 0;
  Coordinates moment = {};

  KOKKOS_INLINE_FUNCTION void add(double amount, const Coordinates& centre) {
    size += amount;
    for (int d = 0; d < 3; ++d) moment[d] += amount * centre[d];
  }
  KOKKOS_INLINE_FUNCTION Coordinates centre() const {
    return {{moment[0] / size, moment[1] / size, moment[2] / size}};
  }
};

/// Those of a control volume, as bits.
KOKKOS_INLINE_FUNCTION unsigned all_corners(const Layout& layout) { return (1U << (1 << layout.dim)) - 1; }

/// All measures are those of the unit cube. Along a direction in which the box is flat, the cut does not
/// vary.
class CutBox {
 public:
  /// A straight piece of the surface's edge, on a side of the cube.
  struct Segment {
    Coordinates from, to;
  };

  /// What whole control volumes share with their neighbours.
  struct Known {
    unsigned corners;     ///< as `corners_`
    Index first;          ///< the number of the lowest corner
    const Index* stride;  ///< of those numbers
    const EdgeCache& edges;

    KOKKOS_INLINE_FUNCTION Index edge(int corner, int d) const {
      Index number = first;
      for (int e = 0; e < 3; ++e) number += has_bit(corner, e) ? stride[e] : 0;
      return 3 * number + d;
    }
  };

  /// Of an edge. The error of a flat surface is far above what they leave.
  static constexpr int halvings = 15;

  /// Bit 8 d + c: the ends of the edge that leaves corner c upwards along direction d differ.
  KOKKOS_INLINE_FUNCTION static unsigned crossed_edges(unsigned corners, int dim) {
    const unsigned along_z = dim < 3 ? 0 : (corners ^ corners >> 4) & 0x0FU;
    const unsigned along_y = dim < 2 ? 0 : (corners ^ corners >> 2) & 0x33U;
    return ((corners ^ corners >> 1) & 0x55U) | along_y << 8 | along_z << 16;
  }

  Weighed volume;
  Weighed sides[3][2];
  Segment segments[12];
  int segment_count = 0;
  /// The surface is the fan of triangles from here to each segment.
  Coordinates apex = {};
  bool is_ambiguous = false;  ///< opposite corners of a side agree, and neighbouring ones do not

  /// With `is_uniform` the centre stands for all of it. `known` may be null.
  template <class Conditions>
  KILN_NOINLINE KOKKOS_FUNCTION CutBox(Conditions& conditions, const Coordinates& lower,
                                       const Coordinates& upper, bool is_uniform,
                                       const Known* known = nullptr) {
    const auto corner = [&](int c) {
      Coordinates point;
      for (int d = 0; d < 3; ++d)
        point[d] = is_uniform ? (lower[d] + upper[d]) / 2 : (has_bit(c, d) ? upper[d] : lower[d]);
      return point;
    };
    int varying = 0;
    for (int d = 0; d < 3 && !is_uniform; ++d) varying |= upper[d] > lower[d] ? 1 << d : 0;
    corners_ = known != nullptr ? known->corners : 0;
    for (int c = 0; c < 8; ++c) {
      const bool is_copy = (c & ~varying) != 0;
      if (is_copy ? has_bit(corners_, c & varying) : known == nullptr && conditions.in_body(corner(c)))
        corners_ |= 1U << c;
    }
    if (corners_ == 0) return;
    if (corners_ == 255) {
      fill();
      return;
    }
    int found = 0;
    for_each_bit(crossed_edges(corners_, 3), [&](int edge) {
      const int d = edge / 8;
      const int c = edge % 8;
      if ((c & ~varying) != 0) {
        crossings_[d][c] = crossings_[d][c & varying];
      } else {
        const int inside = has_bit(corners_, c) ? c : c | 1 << d;
        const auto search = [&] {
          return conditions.reach_in_body(corner(inside), corner(inside ^ 1 << d), halvings);
        };
        const double reach =
            (known != nullptr ? known->edges.find(known->edge(c, d), search) : search()) / farthest;
        crossings_[d][c] = inside == c ? reach : 1 - reach;
      }
      ++found;
      for (int e = 0; e < 3; ++e) apex[e] += e == d ? crossings_[d][c] : (has_bit(c, e) ? 1 : 0);
    });
    for (int d = 0; d < 3; ++d) apex[d] /= found;
    KILN_UNROLL_ON_HOST
    for (int side = 0; side < 6; ++side) cut_side(side / 2, side % 2);
  }

 private:
  // Of the halvings' results. Divided by it, they have no bias and are exact at the ends.
  static constexpr double farthest = 1 - 1.0 / (1 << halvings);

  KOKKOS_INLINE_FUNCTION void fill() {
    volume.add(1, {{0.5, 0.5, 0.5}});
    for (int side = 0; side < 6; ++side) {
      Coordinates centre{{0.5, 0.5, 0.5}};
      centre[side / 2] = side % 2;
      sides[side / 2][side % 2].add(1, centre);
    }
  }

  // Walks round the side from a corner that is inside. The volume is the sum of the pyramids from the apex to
  // the sides.
  KOKKOS_FORCEINLINE_FUNCTION void cut_side(int normal, int side) {
    const int a = (normal + 1) % 3;
    const int b = (normal + 2) % 3;
    const int base = side << normal;
    const int ring[4] = {base, base | 1 << a, base | 1 << a | 1 << b, base | 1 << b};
    int first = 0;
    while (first < 4 && !has_bit(corners_, ring[first])) ++first;
    if (first == 4) return;
    // Plain numbers along a and b: a point in memory would be stored by parts, and then wait to be loaded
    // whole.
    const auto ring_a = [](int n) { return (n + 1) / 2 % 2 * 1.0; };
    const auto ring_b = [](int n) { return n / 2 % 2 * 1.0; };
    const auto point = [&](double p, double q) {
      Coordinates result;
      for (int d = 0; d < 3; ++d) result[d] = d == a ? p : (d == b ? q : side);
      return result;
    };
    const double start_a = ring_a(first), start_b = ring_b(first);
    double last_a = start_a, last_b = start_b;
    double area = 0, moment_a = 0, moment_b = 0;  // twice the first, and six times the others
    const auto go_to = [&](double p, double q) {
      const double triangle = (last_a - start_a) * (q - start_b) - (last_b - start_b) * (p - start_a);
      area += triangle;
      moment_a += triangle * (start_a + last_a + p);
      moment_b += triangle * (start_b + last_b + q);
      last_a = p;
      last_b = q;
    };
    const int before = segment_count;
    for (int n = first; n < first + 4; ++n) {
      const int from = ring[n % 4];
      const int to = ring[(n + 1) % 4];
      if (has_bit(corners_, from) != has_bit(corners_, to)) {
        const double p = n % 2 == 0 ? crossings_[a][from & to] : ring_a(n);
        const double q = n % 2 == 0 ? ring_b(n) : crossings_[b][from & to];
        if (has_bit(corners_, to)) segments[segment_count++] = {point(last_a, last_b), point(p, q)};
        go_to(p, q);
      }
      if (has_bit(corners_, to)) go_to(ring_a(n + 1), ring_b(n + 1));
    }
    is_ambiguous = is_ambiguous || segment_count > before + 1;
    if (!(area > 0)) return;
    Coordinates centre = point(moment_a / (3 * area), moment_b / (3 * area));
    sides[normal][side].add(area / 2, centre);
    for (int d = 0; d < 3; ++d) centre[d] = 0.25 * apex[d] + 0.75 * centre[d];
    volume.add(area * abs(side - apex[normal]) * (1.0 / 6), centre);
  }

  unsigned corners_ = 0;    ///< bit c: the corner whose coordinates are the bits of c is inside
  double crossings_[3][8];  ///< on the edge that leaves a corner upwards along a direction
};

}  // namespace kiln::detail
