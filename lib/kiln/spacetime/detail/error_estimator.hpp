#pragma once

#include "kiln/spacetime/detail/window.hpp"

namespace kiln::detail {

/// Hackbusch's estimate of the errors in space and in time. Two more solutions run beside the real one on a
/// grid of half the cells, with the same steps and with steps twice as long. Each goes on from its own past,
/// so the errors are those of the whole run.
class ErrorEstimator {
 public:
  ErrorEstimator(WindowGrid& fine, const WindowConfig& config, Arena& arena);

  /// Call after the fine grid has solved a window.
  void follow();
  /// The next window begins a new run.
  void forget() { end_ = NAN; }
  /// NaN before the first window, and after a coarse solve has failed.
  WindowErrors estimate(int field) const { return valid_ ? estimates_[field] : WindowErrors{NAN, NAN}; }

 private:
  struct Run {
    FieldsView past;  ///< its last two levels
    double earlier_time = 0;
  };

  bool advance(Run& run, int ratio, bool continues);

  Coarsening map_;
  CoarseProblem halved_;
  Window window_;
  WindowTransfer transfer_;
  Run same_, doubled_;
  double end_ = NAN;
  bool valid_ = false;
  std::array<WindowErrors, max_fields> estimates_ = {};
};

}  // namespace kiln::detail
