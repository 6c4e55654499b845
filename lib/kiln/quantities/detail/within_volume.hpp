#pragma once

#include "kiln/quantities/detail/function.hpp"

namespace kiln::detail {

/// A function within one control volume, where the fields are linear on each side of the node. To a CutBox,
/// its region is the body.
template <class Compiled>
class WithinVolume {
 public:
  KOKKOS_INLINE_FUNCTION WithinVolume(const Compiled& function, const FunctionJob& job, const Sites& strip,
                                      int k)
      : function_(function), inputs_{job.metrics, job.arrays, job.instant, 7, &known_}, spot_(strip, k) {}

  KILN_NOINLINE KOKKOS_FUNCTION double evaluate(int which, const Coordinates& point) {
    double value = 0;
    function_.at(inputs_, spot_.move_to(point)).evaluate(which, &value);
    return value;
  }
  /// Makes the region that of another margin.
  KOKKOS_INLINE_FUNCTION void choose_margin(int which) {
    margin_ = which;
    corner_count_ = 0;
  }
  /// It is asked of corners, and of each several times.
  KILN_NOINLINE KOKKOS_FUNCTION double margin_at(const Coordinates& point) {
    for (int n = 0; n < imin(corner_count_, 8); ++n) {
      const Coordinates& corner = corners_[n];
      if (corner[0] == point[0] && corner[1] == point[1] && corner[2] == point[2]) return margins_[n];
    }
    const int slot = corner_count_++ % 8;
    corners_[slot] = point;
    return margins_[slot] = evaluate(margin_, point);
  }
  KOKKOS_INLINE_FUNCTION bool in_body(const Coordinates& point) { return margin_at(point) > 0; }

  /// By false position, with a halving after each slow step. So the region changes smoothly with the fields.
  KILN_NOINLINE KOKKOS_FUNCTION double reach_in_body(const Coordinates& from, const Coordinates& to,
                                                     int halvings) {
    double ends[2] = {0, 1};
    double margins[2] = {margin_at(from), margin_at(to)};
    const double enough = 1e-9 * (margins[0] - margins[1]);
    double share = 0.5;
    bool halves = false;
    for (int trial = 0; trial < 2 * halvings && ends[1] - ends[0] > 1e-6; ++trial) {
      const double part_way = margins[0] / (margins[0] - margins[1]);
      share = ends[0] + (halves || !is_finite(part_way) ? 0.5 : part_way) * (ends[1] - ends[0]);
      Coordinates point;
      for (int d = 0; d < 3; ++d) point[d] = from[d] + share * (to[d] - from[d]);
      const double margin = evaluate(margin_, point);
      if (abs(margin) <= enough) break;
      const int end = margin > 0 ? 0 : 1;
      halves = !halves && !(abs(margin) < 0.3 * abs(margins[end]));
      ends[end] = share;
      margins[end] = margin;
    }
    return share * (1 - 1.0 / (1 << halvings));
  }

 private:
  const Compiled& function_;
  KnownAtNode known_;
  Inputs inputs_;
  Spot spot_;
  Coordinates corners_[8];
  double margins_[8];
  int corner_count_ = 0, margin_ = part::margin;
};

}  // namespace kiln::detail
