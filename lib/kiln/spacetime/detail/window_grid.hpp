#pragma once

#include "kiln/grid/detail/launch/uncounted.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"
#include "kiln/spacetime/detail/time_axis.hpp"
#include "kiln/spacetime/detail/time_ranks.hpp"

namespace kiln::detail {

/// All fields at consecutive time levels.
struct Series {
  FieldsView data = {};
  Index pitch = 0;  ///< from one level to the next
  int first = 1;

  FieldsView operator[](int level) const { return data.from(offset(level)); }
  KOKKOS_INLINE_FUNCTION Index offset(int level) const { return (level - first) * pitch; }
  KOKKOS_INLINE_FUNCTION double* row(int level, Index at, int count) const {
    return data.row(offset(level) + at, count);
  }
  KOKKOS_INLINE_FUNCTION double value(int level, Index at) const { return data[offset(level) + at]; }
};

/// A grid in space and time, with its equations and its iterate.
struct WindowGrid {
  /// The finest grid has no `finer`. The others use its scratch arrays.
  WindowGrid(Equations& equations, int capacity, TimeRanks& ranks, const WindowGrid* finer, Arena& arena);

  NonlinearGrid space;  ///< for its equations, bounds and updates, and the time for messages
  TimeAxis times;       ///< of this rank
  TimeRanks& others;
  Series u;      ///< from level -1
  Series known;  ///< Equation::history, as `form_known` left it
  Series tau;    ///< on coarse grids
  bool has_tau = false;
  /// Scratch: the defect or a smoother's increment, the diagonal, and the share of the time derivative in
  /// that.
  Series defect, diagonal, inertia;
  FieldsView carry;  ///< two fields that take the time lines from rank to rank

  Equations& equations() const { return space.equations; }
  Executor& executor() const { return space.equations.executor(); }
  const Layout& layout() const { return space.layout(); }
  int fields() const { return space.fields(); }

  /// For a job on some levels, whose arrays begin at the first. That of a single level suits any solver.
  Equation equation(const Steps& steps) const;
  /// So many consecutive levels as one vector.
  Vectors<double> vectors(int levels) const { return {executor(), layout(), fields() * levels}; }

  void fill_halo(const Steps& steps) const;
  /// The past becomes the last two levels of the rank before. In two halves, if the work between is
  /// sequential.
  void pass_past() const;
  void receive_past() const { others.receive(layout(), u[-1], 2 * fields()); }
  void send_past() const { others.send(layout(), u[times.count() - 1], 2 * fields()); }
  /// Every level becomes a copy of level 0, but for its value walls.
  void repeat_start() const;
  /// Of all this rank's levels together. `result` gets it times `scale`, if it has data.
  Residual residual(const Series& result = {}, double scale = 1) const;
};

// All that joins the time levels of one grid, in coupling.cpp. Everything else on a grid treats them apart.

/// Sets a field's known side at some levels from the two levels before each. A periodic window is closed
/// first, if `closes`.
void form_known(const WindowGrid& grid, int field, const Steps& steps, bool closes = true);

/// Copies the last two levels to the past.
void close_period(const WindowGrid& grid);

/// Solves the linearised equations along the time line of each node of a colour, and adds the result to `u`.
/// It takes residual / diagonal in `defect`, the `diagonal`, and for a field with a capacity or a storage the
/// `inertia`. Finds the sums of a SweepJob.
Reduction solve_time_lines(const WindowGrid& grid, int field, const Box& box, int colour);

inline bool has_own_inertia(const FieldForm& form) {
  return form[Term::capacity].present || form[Term::storage].present;
}

/// The smoothers. Each takes a Newton step at the nodes of one colour after another, field by field. They
/// differ in time. Vandewalle and Horton analyse them (CRPC-TR94448, 1994); `sequential` is from Hackbusch,
/// "Parabolic multi-grid methods" (1984).
enum class WindowSmoothing {
  lines,       ///< a node's whole time line at once
  sequential,  ///< one level after another
  parallel_a,  ///< all levels at once, from the earlier levels as they were before the sweep
  parallel_b,  ///< the same, as they were before the colour
  zebra        ///< all odd levels at once, then all even ones
};

void smooth(WindowGrid& grid, WindowSmoothing smoothing, int sweeps);

}  // namespace kiln::detail
