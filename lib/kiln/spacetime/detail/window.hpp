#pragma once

#include <deque>
#include <optional>

#include "kiln/solve/detail/matrix_free/cycle_progress.hpp"
#include "kiln/spacetime/detail/marching.hpp"
#include "kiln/spacetime/detail/window_config.hpp"
#include "kiln/spacetime/detail/window_transfer.hpp"

namespace kiln::detail {

/// Solves many steps at once: a sequence of grids in space and time, and the cycles on them.
class Window {
 public:
  Window(Equations& equations, const WindowConfig& config, Arena& arena);

  /// Before a solve, lay out its times and set its past and its bounds.
  WindowGrid& finest() { return grids_.front(); }
  /// The goal holds for all levels together. After a failure they are some iterate. A periodic window
  /// overwrites its past, and so takes a `guess` of one level in its place.
  Status solve(const StopCriteria& criteria, const double* guess = nullptr);
  TimeRanks& others() { return others_; }
  int levels() const { return levels_.count(); }
  int cycles() const { return cycles_; }  ///< of the last solve
  void transfer(Archive& archive);

 private:
  void add_grids(Arena& arena);
  void set_time_ratio(int ratio);
  void start();
  void cycle();
  void march(Marching& marching);
  Residual residual();
  Status iterate(const StopCriteria& criteria);
  Status explain_failure(const CycleProgress& progress, const Residual& residual);
  Status judge(const NodeFault& fault);

  WindowConfig config_;
  TimeRanks others_;
  std::deque<Domain> domains_;
  std::deque<Equations> equations_;
  std::deque<WindowGrid> grids_;
  std::deque<WindowTransfer> transfers_;
  Levels levels_;
  Marching* coarsest_;
  std::optional<Marching> reserve_;  ///< on the finest grid
  bool uses_reserve_ = false;        ///< for good, once cycles have failed
  Status failure_;                   ///< of a march
  int cycles_ = 0;
  double span_[2] = {};  ///< the times at which the steps of all ranks begin and end
};

}  // namespace kiln::detail
