#pragma once

#include <cstddef>

#include "kiln/core/memory.hpp"
#include "kiln/multigrid/options.hpp"
#include "kiln/solve/options.hpp"
#include "kiln/time/options.hpp"

namespace kiln {

enum class Method { automatic, newton, adi };

struct Options {
  /// Look for the steady state, at t = 0, instead of stepping in time.
  bool steady = false;
  TimeOptions time;
  Method method = Method::automatic;
  MultigridOptions multigrid;
  FixedWork fixed_work;
  /// The 2-norm of each field's residual at which a solve ends, relative to that of the starting field.
  /// 0 means 1e-8 for a steady state, and in steps an iteration error well below the time error.
  double tolerance = 0;
  /// The most bytes that the solver may take; 0 means what is free.
  std::size_t memory = 0;
  /// If it has data, the solver lives there and allocates nothing. It must outlive the solver.
  Buffer buffer;
};

}  // namespace kiln
