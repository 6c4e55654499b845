#pragma once
// The paper's test problems, and one integration of one of them to t = 1.

#include <kiln/core/counters.hpp>
#include <kiln/options.hpp>

namespace kiln::papers::de_vries {

/// The examples of Table 4.1.
enum class Example { ia, ib, ii, iii, iv };

/// Sweeps before and after the coarse grid: p and s of MLA(k, p, 1, s).
struct Mode {
  int before, after;
};

/// By default the paper's choice, E{MLA(3,1,1,0)}^2 with ILU-7 and h = 1/24.
struct Run {
  Example example;
  int steps;  ///< 1 / tau
  int cells = 24;
  int coarse_grids = 3;
  Mode mode = {1, 0};
  FixedWork work = {1, 2};
  Predictor predictor = Predictor::extrapolation;
  int pattern = 7;
  int coarsest_sweeps = 0;
  bool sc = false;  ///< the SC method, in place of all the above
};

struct Result {
  /// Minus the decimal logarithm of the largest error; `diverges` if no digit is left.
  double digits;
  Counters counters;
};

Result integrate(const Run& run);

/// Formula (4.6): the mean reduction by a cycle, for a run of one step and one Newton iteration from the last
/// value.
double mean_reduction(const Run& run);

}  // namespace kiln::papers::de_vries
