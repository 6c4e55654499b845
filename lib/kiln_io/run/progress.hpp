#pragma once

#include <chrono>

#include "kiln/core/detail/cycle_watch.hpp"

namespace kiln::detail::io {

/// A bar on standard error, if that is a terminal. It leaves the line empty when it goes.
class Progress {
 public:
  Progress(double start, double end, bool wanted);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void show(double time, const Counters& counters);
  /// For work whose length is unknown.
  void say(const char* activity) const;
  /// The same, with the cycles so far, for as long as the result lives.
  CycleWatch follow(const char* activity);

 private:
  bool is_due();
  void show(const char* activity, const Counters& counters);

  double start_;
  double end_;
  bool visible_;
  std::chrono::steady_clock::time_point next_;
};

}  // namespace kiln::detail::io
