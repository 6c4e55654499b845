#pragma once

#include "kiln/grid/detail/launch/executor.hpp"

namespace kiln::detail {

/// Keeps the work of its lifetime out of the counters that are for the finest grid.
class Uncounted {
 public:
  explicit Uncounted(Executor& executor) : counters_(executor.counters()), kept_(counters_) {}
  Uncounted(const Uncounted&) = delete;
  Uncounted& operator=(const Uncounted&) = delete;
  ~Uncounted() {
    kept_.launches = counters_.launches;
    kept_.synchronisations = counters_.synchronisations;
    kept_.messages = counters_.messages;
    kept_.message_bytes = counters_.message_bytes;
    counters_ = kept_;
  }

 private:
  Counters& counters_;
  Counters kept_;
};

}  // namespace kiln::detail
