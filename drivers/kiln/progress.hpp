#pragma once

#include <chrono>

#include "kiln/core/counters.hpp"

namespace kiln::detail::driver {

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

 private:
  double start_;
  double end_;
  bool visible_;
  std::chrono::steady_clock::time_point next_;
};

}  // namespace kiln::detail::driver
