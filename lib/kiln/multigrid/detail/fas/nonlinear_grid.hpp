#pragma once

#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

/// What the updates of an iterate found, in 2-norms by field.
struct Updates {
  PerField change = {};       ///< added up over the updates
  PerField clipped = {};      ///< likewise, what the bounds held back
  PerField size = {};         ///< of the iterate before the last sweep, without the value walls
  PerField load = {};         ///< of the diagonal times that iterate: the scale of rounding in the residual
  PerField diffusivity = {};  ///< the largest, where it depends on the fields
  NodeFault fault;            ///< of the last sweep
};

/// One grid of a method that iterates on the equations themselves, and its present equation and iterate.
struct NonlinearGrid {
  Equations& equations;
  Equation equation = {};
  FieldsView u = {};
  FieldsView spare = {};  ///< for a second iterate; coarser grids use it in between
  PerField lowest = {}, highest = {};
  /// If it is a number: `u` is still the state at this earlier time, but for its value walls.
  double guess_time = NAN;
  Updates updates = {};

  int fields() const { return equations.fields(); }
  const Layout& layout() const { return equations.layout(); }

  /// Begins a solve, with no updates yet. `earlier_time` becomes `guess_time`.
  void pose(const Equation& posed, const FieldsView& guess, const PerField& lower, const PerField& upper,
            double earlier_time);
  /// A sweep of one field's nodes in `box`, within its bounds.
  Reduction sweep(int field, const Equation& posed, const ConstFieldsView& from, Sweep sweep, const Box& box);
  /// Adds to `updates` what a sweep of all of a field's nodes found.
  void record(int field, const Reduction& totals);
  /// The same for a correction, which finds only the change and what was clipped.
  void record_correction(int field, const Reduction& totals);
  void fill_halo(const FieldsView& values);
  /// Copies the walls and the ghosts, which no sweep writes. A null `from` clears them.
  void copy_frame(const FieldsView& to, const ConstFieldsView& from);
};

/// result = scale * residual, in double precision, unless `result` is null.
Residual store_residual(Equations& equations, const Equation& equation, const ConstFieldsView& u,
                        const FieldsView& result, double scale = 1);

/// The last two iterates of a three-term recurrence, in a grid's `u` and `spare`.
class Iterates {
 public:
  explicit Iterates(NonlinearGrid& grid);

  /// The next iterate takes the place of the one before the last, which Sweep::keep weighs. If `posed` is at
  /// another time than the walls, they are set anew.
  void advance(const Equation& posed, Sweep sweep);
  /// Leaves the last iterate in `u`, with the walls of the grid's own equation.
  void finish();

 private:
  NonlinearGrid& grid_;
  FieldsView last_, other_;
  bool walls_moved_ = false;
};

}  // namespace kiln::detail
