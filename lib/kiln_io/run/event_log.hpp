#pragma once

#include <vector>

#include "kiln/problem/detail/archive.hpp"

namespace kiln::detail::io {

/// The events of a whole run, which a checkpoint keeps.
struct EventLog {
  std::vector<double> times;
  std::vector<double> numbers;  ///< among the file's events

  void add(double t, const std::vector<int>& fired) {
    times.insert(times.end(), fired.size(), t);
    numbers.insert(numbers.end(), fired.begin(), fired.end());
  }

  void transfer(Archive& archive) {
    std::size_t count = times.size();
    archive.number("log/count", count);
    times.resize(count);
    numbers.resize(count);
    if (count == 0) return;
    archive.numbers("log/times", times.data(), static_cast<int>(count));
    archive.numbers("log/events", numbers.data(), static_cast<int>(count));
  }
};

}  // namespace kiln::detail::io
