#pragma once

#include <cmath>

namespace kiln {

/// The error that the grid causes in a field as it now stands. That of the time steps is not included.
struct ErrorEstimate {
  /// Its largest size. NaN without Options::estimate_error, or if the solve on the second grid fails.
  double error = NAN;
  /// At order 4: the solution is, or was, too rough for that order on this grid. `error` is then a guess.
  bool rough = false;
};

}  // namespace kiln
