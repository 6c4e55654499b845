#pragma once

#include "kiln_io/run/history.hpp"
#include "kiln_io/run/results.hpp"
#include "kiln_io/simulation/simulation.hpp"

namespace kiln::detail::io {

/// Writes the snapshots and the history of a run on a grid as they fall due. They come from the polynomial of
/// the last step, so output never changes the steps. All ranks call it.
class Output {
 public:
  /// `results` is null if there are no snapshots.
  Output(const ProblemFile& file, Simulation& simulation, Results* results, Report& report);

  /// Before the first step, or of a steady state.
  void write_start();
  /// Up to the end of the step that has just been taken.
  void write_step();
  /// The run has stopped early, and this is its final state.
  void write_stop();
  void sync();
  void finish();

 private:
  void write_until(double t);
  void write_row(const StateView& state);
  void write_snapshot(const StateView& state);

  const ProblemFile& file_;
  Simulation& simulation_;
  const Ranks& ranks_;
  Results* results_;
  Report& report_;
  bool has_history_;
  std::optional<HistoryFiles> history_;  ///< on rank 0
  std::vector<double> row_;
  std::size_t snapshots_ = 0, rows_ = 0;  ///< of those at chosen times, how many are written
  double last_snapshot_ = NAN, last_row_ = NAN;
  bool owes_start_ = false;
};

}  // namespace kiln::detail::io
