#pragma once
// The order of the colours in point smoothing, and all of them in one launch.

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/linear/detail/smoothers/red_black.hpp"

namespace kiln::detail {

/// A star has two colours. A stencil with corners has one for each parity of a node's indices: four in 2D and
/// eight in 3D. Each step of the sweeps takes one.
struct Colours {
  int count;
  int sweeps;
  bool backwards;

  KOKKOS_INLINE_FUNCTION int steps() const { return count * sweeps; }
  /// Within rows of one parity, red and black are the even and the odd nodes, or the reverse.
  KOKKOS_INLINE_FUNCTION int red_or_black(int step) const {
    return (at(step) + (at(step) >> 1) + (at(step) >> 2)) & 1;
  }
  /// The part of a box of all rows that a step takes.
  KOKKOS_INLINE_FUNCTION Box rows(int step, Box box) const {
    for (int d = 1; count > 2 && d < 3; ++d) {
      box.begin[d] = (at(step) >> d) & 1;
      box.count[d] = (box.count[d] - box.begin[d] + 1) / 2;
      box.step[d] = 2;
    }
    return box;
  }

 private:
  KOKKOS_INLINE_FUNCTION int at(int step) const { return (backwards ? ~step : step) & (count - 1); }
};

/// The sweeps of a lone field on a small grid, for the per-node schedule.
struct SmallSweeps {
  const RedBlack* relaxation;
  Colours colours;

  Task task() const { return {RedBlack::label, this, nullptr, &launch, false, relaxation->system.box()}; }

 private:
  static int launch(const Queue& queue, const void* sweeps, const Box& box, Reduction& totals);
};

}  // namespace kiln::detail
