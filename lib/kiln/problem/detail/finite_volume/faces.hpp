#pragma once
// The faces of a strip's control volumes, and terms along them.

#include "kiln/problem/detail/finite_volume/rows.hpp"

namespace kiln::detail {

/// A product of per-direction factors along a piece.
struct FaceMeasure {
  const double* along;
  double across;
  /// The shares that a body leaves if `is_cut`, and else any row: a masked load from null is very slow.
  const double* open;
  bool is_cut;

  KOKKOS_FORCEINLINE_FUNCTION double operator[](int k) const {
    const double share = open[k];
    return along[k] * across * (is_cut ? share : 1);
  }
};

/// The faces on one side of a piece's nodes.
struct Faces {
  Piece piece;
  int direction, side;
  const double* open = nullptr;  ///< likewise, along the whole strip

  KOKKOS_INLINE_FUNCTION int sign() const { return 2 * side - 1; }
  KOKKOS_INLINE_FUNCTION int point() const { return centre_point + sign() * point_step(direction); }
  /// The Side that they lie on, if they are walls.
  KOKKOS_INLINE_FUNCTION int wall(const GridMetrics& metrics) const {
    return 2 * metrics.axis_of[direction] + side;
  }
  KOKKOS_INLINE_FUNCTION Strip neighbours() const { return piece.strip.moved(direction, sign()); }
  KOKKOS_INLINE_FUNCTION FaceMeasure area(const GridMetrics& metrics) const {
    return measure(metrics.lines[0].area, metrics.lines[1].area, metrics.lines[2].area);
  }
  /// See afresh.hpp.
  KOKKOS_FORCEINLINE_FUNCTION friend Faces afresh(const Faces& faces) {
    return {{afresh(faces.piece.strip), faces.piece.first},
            afresh(faces.direction),
            afresh(faces.side),
            faces.open};
  }
  /// The area over the distance between the nodes.
  KOKKOS_INLINE_FUNCTION FaceMeasure conductance(const GridMetrics& metrics) const {
    return measure(metrics.lines[0].conductance, metrics.lines[1].conductance, metrics.lines[2].conductance);
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION FaceMeasure measure(const ConstFieldsView* x, const ConstFieldsView* y,
                                                  const ConstFieldsView* z) const {
    const Strip face = piece.strip.moved(direction, side - 1);
    const double* along = x[direction].row(face.at[0], face.count);
    return {along, y[direction][face.at[1]] * z[direction][face.at[2]],
            open != nullptr ? open + piece.first : along, open != nullptr};
  }
};

/// A term along a piece: in Samples, or straight in the field.
template <bool WithSlope>
struct TermRow {
  using Number = typename Samples<WithSlope>::Number;

  const double* value = nullptr;
  const double* slope = nullptr;
  /// On faces, `slope` is twice the derivative by the own node, and this twice that by the other.
  const double* slope_beyond = slope;

  KOKKOS_INLINE_FUNCTION TermRow from(int k) const {
    return WithSlope ? TermRow{value + k, slope + k, slope_beyond + k} : TermRow{value + k, slope};
  }
  // As a function of a face's two nodes.
  KOKKOS_FORCEINLINE_FUNCTION Number on_face(int k) const {
    Number number = value[k];
    if constexpr (WithSlope) {
      number.slope[0] = 0.5 * slope[k];
      number.slope[1] = 0.5 * slope_beyond[k];
    }
    return number;
  }
  // This minus `base`, as a function of base's node and then of this one's.
  KOKKOS_FORCEINLINE_FUNCTION Number above(const TermRow& base, int k) const {
    Number difference = value[k] - base.value[k];
    if constexpr (WithSlope) {
      difference.slope[0] = -base.slope[k];
      difference.slope[1] = slope[k];
    }
    return difference;
  }
};

/// What diffuses, at some nodes: the potential, which is evaluated into `storage`, or else the field itself.
template <class Problem, bool WithSlope>
KOKKOS_INLINE_FUNCTION TermRow<WithSlope> potential_at(const Terms<Problem, WithSlope>& terms,
                                                       const Strip& strip, Samples<WithSlope>& storage) {
  if (terms.has(Term::potential)) {
    terms.evaluate(terms.query(Term::potential), terms.sites(strip), storage);
    return {storage.value, storage.slope};
  }
  const double slope = terms.is_own() ? 1 : 0;
  for (int k = 0; WithSlope && k < strip.count; ++k) storage.slope[k] = slope;
  const double* field = terms.row(terms.job.u, strip);
  if (is_lean<Problem>) storage.value[0] = *field;  // a thread must not choose between addresses
  return {is_lean<Problem> ? storage.value : field, storage.slope};
}

}  // namespace kiln::detail
