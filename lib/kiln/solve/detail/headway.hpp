#pragma once

#include <cstdint>

#include "kiln/core/counters.hpp"
#include "kiln/core/math.hpp"

namespace kiln::detail {

/// Tells when a solve has spent many cycles for nothing. Its limits on iterations and steps would let it go
/// on for hours, since each of those may take a hundred cycles.
class Headway {
 public:
  explicit Headway(const Counters& counters) : counters_(counters), since_(counters.cycles) {}

  /// It counts as headway when `value` is half of what it was the last time that it counted.
  void note_fall(double value) {
    if (!(value < 0.5 * least_)) return;
    least_ = value;
    note();
  }
  void note() { since_ = counters_.cycles; }
  bool has_stopped() const { return counters_.cycles - since_ > patience; }

 private:
  // In cycles. A sound solve gains a factor of two in under ten, and a damped one in under a hundred.
  static constexpr std::int64_t patience = 400;

  const Counters& counters_;
  std::int64_t since_;
  double least_ = infinity;
};

}  // namespace kiln::detail
