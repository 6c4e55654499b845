#pragma once

#include <deque>
#include <optional>

#include "kiln/multigrid/detail/coarse_problem.hpp"
#include "kiln/solve/detail/matrix_free/cycle_loop.hpp"
#include "kiln/spacetime/detail/marching.hpp"
#include "kiln/spacetime/detail/window_config.hpp"
#include "kiln/spacetime/detail/window_transfer.hpp"

namespace kiln::detail {

/// Solves many steps at once: a sequence of grids in space and time, and the cycles on them.
class Window final : private CycleLoop {
 public:
  Window(Equations& equations, const WindowConfig& config, Arena& arena);

  /// Before a solve, lay out its times and set its past and its bounds.
  WindowGrid& finest() { return grids_.front(); }
  /// The criteria hold for all levels together. After a failure they are some iterate. A periodic window
  /// overwrites its past, and so takes a `guess` of one level in its place.
  Status solve(const StopCriteria& criteria, const ConstFieldsView& guess = nullptr);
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
  void share_start();
  Status solve_from(const StopCriteria& criteria, const ConstFieldsView& guess);
  Residual take_residual() override;
  std::optional<Status> begin_cycles() override;
  void advance(const StopCriteria& criteria, Residual& residual) override;
  Status explain_failure(const CycleProgress& progress, const Residual& residual) override;

  WindowConfig config_;
  TimeRanks others_;
  std::deque<CoarseProblem> problems_;
  std::deque<WindowGrid> grids_;
  std::deque<WindowTransfer> transfers_;
  Levels levels_;
  Marching* coarsest_;
  std::optional<Marching> reserve_;  ///< on the finest grid
  bool uses_reserve_ = false;        ///< for good, once cycles have failed
  double span_[2] = {};              ///< the times at which the steps of all ranks begin and end
};

}  // namespace kiln::detail
