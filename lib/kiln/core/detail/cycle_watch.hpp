#pragma once

#include <functional>

#include "kiln/core/counters.hpp"

namespace kiln::detail {

/// While one lives, it is shown the counters after each cycle of any solver on its thread. So a long solve
/// can show its progress.
class CycleWatch {
 public:
  explicit CycleWatch(std::function<void(const Counters&)> show);
  CycleWatch(const CycleWatch&) = delete;
  CycleWatch& operator=(const CycleWatch&) = delete;
  ~CycleWatch();

  static void notify(const Counters& counters);

 private:
  std::function<void(const Counters&)> show_;
  CycleWatch* outer_;
};

}  // namespace kiln::detail
