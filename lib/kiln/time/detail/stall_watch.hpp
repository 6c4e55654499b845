#pragma once

#include "kiln/time/detail/error_norm.hpp"

namespace kiln::detail {

/// Tells when steps have become too short to reach the end, and why.
class StallWatch {
 public:
  StallWatch(Equations& equations, const ErrorNorm& norm, const TimeOptions& options)
      : equations_(equations), norm_(norm), options_(options), counts_{options.start} {}

  void note_failure(const Status& failure) {
    ++counts_.failures;
    counts_.last_failure = failure;
  }
  void reset() {
    chatters_ = false;
    counts_ = {options_.start};
  }
  void note_rejection() { ++counts_.rejections; }
  /// Counts an attempt from time t, and returns whether many have brought the end no nearer. `cause` then
  /// gets the reason, if it is a failed solve or a switch.
  bool is_crawling(double t, double end, Status& cause);
  /// Why no step from `start` at time t succeeds. The last attempt ended with `last`, and left `u`.
  Status explain(const Status& last, double t, const ConstFieldsView& u, const ConstFieldsView& start);
  void transfer(Archive& archive);

 private:
  Equations& equations_;
  const ErrorNorm& norm_;
  const TimeOptions& options_;
  bool chatters_ = false;
  struct Counts {
    double since;
    int attempts = 0, failures = 0, rejections = 0;
    Status last_failure = {};
  } counts_;
};

}  // namespace kiln::detail
