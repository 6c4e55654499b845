// Tables 3.1 to 3.6: three iterations on one grid, each with the RKR predictor's number of evaluations.

#include <array>
#include <cmath>
#include <kiln/core/math.hpp>

#include "cells.hpp"
#include "runs.hpp"

namespace kiln::papers::richardson {
namespace {

using Column = std::array<double, 3>;  // tau = 1, 1/5, 1/10

// As printed.
struct Table {
  const char* title;
  bool nonlinear;
  int cells;
  Scheme scheme;
  Column evaluations;
  Column optimal, consistent, rkr;  // R(delta / sigma), R(alpha0) and RKR
};

// clang-format off
constexpr Table all_tables[] = {
    {"Table 3.1: linear, h = 1/10", false, 10, Scheme::bdf1,
     {40, 90, 130}, {1.6, 1.6, 1.7}, {0.0, 0.8, 0.9}, {1.1, 1.6, 1.7}},
    {"Table 3.2: linear, h = 1/20", false, 20, Scheme::bdf1,
     {79, 180, 250}, {2.1, 2.1, 2.3}, {0.0, 0.6, 0.7}, {1.8, 2.2, 2.4}},
    {"Table 3.3: linear, h = 1/40", false, 40, Scheme::bdf1,
     {158, 355, 500}, {2.3, 2.1, 2.3}, {0.0, 0.6, 0.6}, {2.4, 3.1, 3.1}},
    {"Table 3.4: nonlinear, h = 1/10", true, 10, Scheme::bdf1,
     {91, 184, 258}, {diverges, 2.4, 2.9}, {diverges, 1.4, 1.7}, {3.5, 4.6, 5.1}},
    {"Table 3.5: nonlinear, h = 1/20", true, 20, Scheme::bdf1,
     {182, 365, 509}, {diverges, 2.3, 2.8}, {diverges, diverges, diverges}, {3.5, 4.5, 5.1}},
    {"Table 3.6: nonlinear, h = 1/10, trapezoidal rule", true, 10, Scheme::crank_nicolson,
     {65, 131, 184}, {diverges, 2.4, 2.6}, {diverges, diverges, diverges}, {3.4, 2.9, 2.4}}};
// clang-format on

// Of R(delta / sigma) in the linear problem. The paper prints these for all three grids.
constexpr Column printed_damping = {0.00125, 0.053, 0.125};

RichardsonOptions alone(RichardsonOptions::First first, int iterations = -1, double alpha = 0) {
  RichardsonOptions stages;
  stages.grids = 1;
  stages.first = first;
  stages.fine.iterations = iterations;
  stages.fine.alpha = alpha;
  stages.cycles = 0;
  return stages;
}

// 1 / T_m(w0), for the linear problem.
double damping(const Run& run, int iterations) {
  const double sigma = run.sigma(0, 1.0 / run.cells);
  const double alpha = run.delta(0) / sigma;
  return 1 / cosh(iterations * std::acosh((1 + alpha + 2 * run.steps / sigma) / (1 - alpha)));
}

void recompute_row(Tables& tables, int number, int row) {
  const Table& table = all_tables[number];
  const auto& [optimal, consistent, predictor] = known::section_3[number][row];
  using First = RichardsonOptions::First;
  constexpr int steps[] = {1, 5, 10};
  const std::string tau = tau_of(steps[row]);
  Run run{table.nonlinear, 0, table.cells, steps[row], table.scheme, [](int) { return alone(First::rkr); }};
  const Result rkr = integrate(run);
  tables.against_print(tau + ": evaluations", rkr.fine, {table.evaluations[row], 0});

  run.stages = [&](int step) {
    const double t = (step + 1.0) / run.steps;
    return alone(First::cycle, rkr.fine_by_step[step], run.delta(t) / run.sigma(t, 1.0 / run.cells));
  };
  judge_digits(tables, tau + ": R(delta/sigma)", integrate(run).digits, table.optimal[row], optimal);
  if (!table.nonlinear) {
    tables.against_both(tau + ": its damping", damping(run, rkr.fine_by_step[0]),
                        relative(printed_damping[row], 0.05), relative(known::dampings[number][row], 1e-5),
                        Source::driver);
  }
  run.stages = [&](int step) {
    const double zero = cos(pi / (2 * rkr.fine_by_step[step]));
    return alone(First::cycle, rkr.fine_by_step[step], (zero - 1) / (zero + 1));
  };
  judge_digits(tables, tau + ": R(alpha0)", integrate(run).digits, table.consistent[row], consistent);
  judge_digits(tables, tau + ": RKR", rkr.digits, table.rkr[row], predictor);
}

}  // namespace

void recompute_one_grid_tables(Tables& tables) {
  for (int number = 0; number < 6; ++number) {
    tables.heading(all_tables[number].title);
    for (int row = 0; row < 3; ++row) recompute_row(tables, number, row);
  }
}

}  // namespace kiln::papers::richardson
