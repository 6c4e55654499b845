#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kiln/core/detail/reduction.hpp"
#include "kiln/linear/detail/system.hpp"
#include "kiln/multigrid/options.hpp"

namespace kiln::detail {

inline char letter_of(Cycle cycle) { return "VWF"[static_cast<int>(cycle)]; }

/// With the sweeps before and after the coarse correction, such as "V(2,1)".
inline std::string cycle_name(Cycle cycle, int before, int after) {
  return letter_of(cycle) + ("(" + std::to_string(before) + "," + std::to_string(after) + ")");
}

/// Where a level's iterate comes from when the cycle arrives.
enum class Start { zero, current, coarser_grid };

/// The last grid of a hierarchy.
class Coarsest {
 public:
  virtual ~Coarsest() = default;

  /// After the matrix has changed.
  virtual void update() = 0;
  virtual void solve() = 0;
};

/// Any other grid. Its operations are few and large, so that each can be one pass over memory.
class Level {
 public:
  virtual ~Level() = default;

  /// After this level's matrix has changed: prepares the smoother, and the next level's matrix.
  virtual void update() = 0;
  /// Smooths, and restricts the defect to the next level.
  virtual void descend(Start start) = 0;
  /// Adds the next level's correction and smooths. With a scaling, returns the Measure of the result.
  virtual Reduction ascend(const NormScaling* norm_scaling) = 0;
  /// Restricts the right-hand side itself, for nested iteration.
  virtual void restrict_rhs() = 0;
  /// After `update`: whether the matrix is so near its diagonal that coarser grids add nothing.
  virtual bool needs_no_coarser(Index /*slivers*/) { return false; }
  /// Then this takes the place of the descent and the ascent.
  virtual Reduction sweep_alone(Start /*start*/, const NormScaling* /*norm_scaling*/) { return {}; }
};

/// The one multigrid cycle, on any kind of level. Between its descent and its ascent, a V-cycle runs a
/// V-cycle on the next level, a W-cycle two W-cycles, and an F-cycle an F-cycle and then a V-cycle. The last
/// level is never solved twice in a row.
class Levels {
 public:
  /// With `ends_early`, a cycle ends at the first level that needs no coarser one.
  explicit Levels(Cycle cycle, bool ends_early = false) : cycle_(cycle), ends_early_(ends_early) {}

  /// From the finest to the coarsest.
  void add(std::unique_ptr<Level> level) { levels_.push_back(std::move(level)); }
  void finish(std::unique_ptr<Coarsest> coarsest) { coarsest_ = std::move(coarsest); }
  int count() const { return static_cast<int>(levels_.size()) + 1; }

  /// `slivers`: so many rows of the finest grid may have too little volume to count in where the cycles end.
  void update(Index slivers = 0);
  Reduction cycle(Start start, const NormScaling* norm_scaling = nullptr) {
    return visit(0, cycle_, start, norm_scaling);
  }
  /// Solves on the coarsest grid and works up with a cycle on each, leaving the finest ready for a cycle
  /// from Start::coarser_grid.
  void nested_iteration();

 private:
  Reduction visit(int level, Cycle kind, Start start, const NormScaling* norm_scaling);

  int last() const { return imin(last_, count() - 1); }

  Cycle cycle_;
  bool ends_early_;
  int last_ = Box::unbounded;
  std::vector<std::unique_ptr<Level>> levels_;
  std::unique_ptr<Coarsest> coarsest_;
};

}  // namespace kiln::detail
