#pragma once

#include <chrono>

#include "kiln/core/detail/ranks.hpp"
#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::detail::io {

/// Says when a checkpoint is due. While it lives, SIGTERM and SIGINT only ask for one, and for a stop.
class CheckpointClock {
 public:
  enum class Verdict { go_on, save, save_and_stop };

  CheckpointClock(const ProblemFile& file, const Ranks& ranks);
  CheckpointClock(const CheckpointClock&) = delete;
  CheckpointClock& operator=(const CheckpointClock&) = delete;
  ~CheckpointClock();

  /// After a signal they stay caught, so that a repeat cannot cut the summary short. A program that goes on
  /// calls this, and its own handler then gets the signal.
  static void release_signals();

  /// All ranks call it, and get one verdict, whichever of them had a signal.
  Verdict after_step(double from, double to, bool is_last);
  void note_saved() { saved_ = std::chrono::steady_clock::now(); }

 private:
  const ProblemFile& file_;
  const Ranks& ranks_;
  std::chrono::steady_clock::time_point saved_ = std::chrono::steady_clock::now();
};

}  // namespace kiln::detail::io
