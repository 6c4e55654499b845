#pragma once

#include <array>

#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/linear/detail/smoothers/ilu_pattern.hpp"

namespace kiln::detail {

/// The smoother x += (L U)^-1 (b - A x), by an incomplete block factorisation L U = A + R in the order of
/// the nodes. Neither the threads nor the tiles change a bit of its result. Each rank factors its own nodes.
class IncompleteLu {
 public:
  /// The nodes that one thread takes at a time, by direction.
  using Tile = std::array<Index, 3>;

  /// `points` is 5, 7 or 9.
  IncompleteLu(const System<double>& system, int points, Executor& executor, Arena& arena);

  void set_tile(const Tile& tile) { tile_ = tile; }
  bool keeps_remainder() const { return pattern_.keeps_remainder; }

  void factor();
  /// Sets x to zero.
  void start_from_zero();
  /// Call when something else has changed x or b. The halo of x must be up to date.
  void forget_defect() { state_ = State::unknown; }
  void sweep();
  /// b - A x. After a sweep that changed x by c it is R c, which is cheaper.
  ConstFieldsView defect();

 private:
  enum class State { unknown, at_zero, after_sweep, stored };

  template <template <int> class Rows>
  void run_in_order(const ConstFieldsView& from, Index cost);

  System<double> system_;
  IluPattern pattern_;
  Executor& executor_;
  Tile tile_;
  FieldsView factors_, defect_, change_;
  State state_ = State::unknown;
};

}  // namespace kiln::detail
