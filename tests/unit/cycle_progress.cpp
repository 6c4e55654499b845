// When nonlinear cycles stop. Each field has a size of 1 unless it is said otherwise, and a residual that
// starts at 1.

#include "kiln/solve/detail/matrix_free/cycle_progress.hpp"
#include "support/catch.hpp"

namespace kiln::detail::stopping_cycles {

struct Solve {
  StopCriteria criteria;
  CycleProgress progress;
  Updates updates;
  double safety_factor = 0.25;

  explicit Solve(bool linear = false, int fields = 1) : progress(fields, linear, criteria, {{1, 1}, {}}) {
    updates.size = {1, 1};
  }

  bool cycle(const PerField& change, const PerField& residual) {
    updates.change = change;
    return progress.has_converged(updates, {residual, {}}, safety_factor);
  }
  /// Cycle n changes the field by rate^n, and leaves a residual of rate^n.
  int cycles_at(double rate) {
    int n = 1;
    for (double left = rate; n < 1000 && !cycle({left}, {left}); left *= rate) ++n;
    return n;
  }
};

TEST_CASE("Cycles stop when the sum of the changes to come is within the accuracy") {
  // After cycle n that sum is q^n q / (1 - q), but it counts as no less than the safety factor times q^n.
  const auto cycles = [](double rate, double safety_factor, double share = infinity) {
    Solve solve;
    solve.criteria.accuracy = 1e-3;
    solve.criteria.share = share;
    solve.safety_factor = safety_factor;
    return solve.cycles_at(rate);
  };
  CHECK(cycles(0.5, 0.25) == 10);        // 2^-10 < 1e-3 < 2^-9
  CHECK(cycles(0.9, 0.25) == 87);        // 9 * 0.9^n is 1.05e-3 at 86, and 0.94e-3 at 87
  CHECK(cycles(0.5, 20) == 15);          // 20 * 2^-15 < 1e-3 < 20 * 2^-14
  CHECK(cycles(0.5, 0.25, 1e-4) == 15);  // 2^-15 < 1e-4 / 2 < 2^-14, with a first change of 1/2
}

TEST_CASE("A first cycle shows no rate, so its whole change counts as the error") {
  for (const double change : {0.9e-3, 1.1e-3}) {
    Solve solve;
    solve.criteria.accuracy = 1e-3;
    CHECK(solve.cycle({change}, {1e-6}) == (change < 1e-3));
  }
}

TEST_CASE("A fallen residual ends a nonlinear solve only if the field has settled too") {
  for (const bool linear : {true, false}) {
    Solve solve(linear);
    solve.criteria.reduction = 1e-6;
    CHECK(solve.cycle({0.5}, {1e-7}) == linear);
    CHECK(solve.cycle({1e-4}, {1e-8}));  // an error of 1e-4 / 4, within 100 times the reduction
  }
}

TEST_CASE("A change at rounding ends the cycles, unless the residual shows that they are stuck") {
  Solve solve;  // with no accuracy that could be met
  solve.updates.load = {1};
  CHECK_FALSE(solve.cycle({1e-14}, {1e5 * epsilon}));
  CHECK(solve.cycle({1e-14}, {1e3 * epsilon}));
}

TEST_CASE("Cycles are given up after five setbacks, nine from a cold start, or a blow-up") {
  for (const bool cold : {false, true}) {
    Solve solve;
    solve.criteria.cold = cold;
    int cycles = 0;
    for (; cycles < 100 && !solve.progress.is_hopeless(); ++cycles) solve.cycle({0.1}, {0.5});
    CHECK(cycles == (cold ? 10 : 6));  // the first is no setback
  }
  Solve solve;
  solve.cycle({1}, {1e13});
  CHECK(solve.progress.is_hopeless());
}

TEST_CASE("The field whose residual has fallen least is blamed, and its bounds if they hold it") {
  Solve solve(false, 2);
  solve.criteria.accuracy = 1e-3;
  solve.updates.clipped = {0, 0.2};
  CHECK_FALSE(solve.cycle({0.5, 0.1}, {0.01, 0.3}));
  CHECK(solve.progress.laggard() == 1);
  CHECK(solve.progress.reduction() == 0.3);
  CHECK(solve.progress.is_held_by_bounds());
}

}  // namespace kiln::detail::stopping_cycles
