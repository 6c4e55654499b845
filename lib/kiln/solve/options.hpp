#pragma once

namespace kiln {

/// If both are positive, every step does exactly this much, with one Jacobian, and tests nothing but that
/// its values are finite. The error is then whatever that work leaves.
struct FixedWork {
  int iterations = 0;  ///< of Newton's method, in a step
  int cycles = 0;      ///< of multigrid, in an iteration
};

}  // namespace kiln
