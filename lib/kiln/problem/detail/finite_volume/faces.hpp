#pragma once
// The faces of a strip's control volumes, and terms along them.

#include "kiln/problem/detail/finite_volume/rows.hpp"

namespace kiln::detail {

/// A product of per-direction factors along a piece.
struct FaceMeasure {
  const double* along;
  double across;
  KOKKOS_INLINE_FUNCTION double operator[](int k) const { return along[k] * across; }
};

/// The faces on one side of a piece's nodes.
struct Faces {
  Piece piece;
  int direction, side;

  KOKKOS_INLINE_FUNCTION int sign() const { return 2 * side - 1; }
  KOKKOS_INLINE_FUNCTION int point() const { return centre_point + sign() * point_step(direction); }
  KOKKOS_INLINE_FUNCTION Strip neighbours() const { return piece.strip.moved(direction, sign()); }
  template <class Table>
  KOKKOS_INLINE_FUNCTION FaceMeasure measure(const GridMetrics& metrics, const Table& table) const {
    const Strip face = piece.strip.moved(direction, side - 1);
    return {table(metrics.lines[0]) + face.at[0],
            table(metrics.lines[1])[face.at[1]] * table(metrics.lines[2])[face.at[2]]};
  }
  KOKKOS_INLINE_FUNCTION FaceMeasure area(const GridMetrics& metrics) const {
    return measure(metrics, [&](const GridMetrics::Line& line) { return line.area[direction]; });
  }
};

/// A term along a piece: in Samples, or straight in the field.
template <bool WithSlope>
struct TermRow {
  using Number = typename Samples<WithSlope>::Number;

  const double* value;
  const double* slope;
  const double* slope_beyond =
      slope;  // on faces: `slope` is twice that by the own node, and this by the other

  KOKKOS_INLINE_FUNCTION TermRow from(int k) const {
    return WithSlope ? TermRow{value + k, slope + k, slope_beyond + k} : TermRow{value + k, slope};
  }
  // As a function of a face's two nodes.
  KOKKOS_INLINE_FUNCTION Number on_face(int k) const {
    Number number = value[k];
    if constexpr (WithSlope) {
      number.slope[0] = 0.5 * slope[k];
      number.slope[1] = 0.5 * slope_beyond[k];
    }
    return number;
  }
  // This minus `base`, as a function of base's node and then of this one's.
  KOKKOS_INLINE_FUNCTION Number above(const TermRow& base, int k) const {
    Number difference = value[k] - base.value[k];
    if constexpr (WithSlope) {
      difference.slope[0] = -base.slope[k];
      difference.slope[1] = slope[k];
    }
    return difference;
  }
};

}  // namespace kiln::detail
