// Tables 3.1 to 3.6: three iterations on one grid, each with the RKR predictor's number of evaluations.

#include <array>
#include <cmath>
#include <kiln/core/math.hpp>

#include "cells.hpp"
#include "runs.hpp"

namespace kiln::papers::richardson {
namespace {

using Column = std::array<Expected, 3>;  // tau = 1, 1/5, 1/10

struct Table {
  const char* title;
  bool nonlinear;
  int cells;
  Scheme scheme;
  std::array<double, 3> evaluations;
  Column optimal, consistent, rkr;  // R(delta / sigma), R(alpha0) and RKR
};

// clang-format off
constexpr Table all_tables[] = {
    {"Table 3.1: linear, h = 1/10", false, 10, Scheme::bdf1, {40, 90, 130},
     {{{1.6, 1.65}, {1.6, 1.63}, {1.7, 1.70}}},
     {{{0.0, 0.03}, {0.8, 0.76}, {0.9, 0.86}}},
     {{{1.1, 1.14}, {1.6, 1.63}, {1.7, 1.72}}}},
    {"Table 3.2: linear, h = 1/20", false, 20, Scheme::bdf1, {79, 180, 250},
     {{{2.1, 2.09}, {2.1, 2.04}, {2.3, 2.28}}},
     {{{0.0, 0.04}, {0.6, 0.62}, {0.7, 0.73}}},
     {{{1.8, 1.75}, {2.2, 2.21}, {2.4, 2.37}}}},
    {"Table 3.3: linear, h = 1/40", false, 40, Scheme::bdf1, {158, 355, 500},
     {{{2.3, 2.33}, {2.1, 2.10}, {2.3, 2.31}}},
     {{{0.0, -0.01}, {0.6, 0.59}, {0.6, 0.60}}},
     {{{2.4, 2.35}, {3.1, 3.09}, {3.1, 3.08}}}},
    {"Table 3.4: nonlinear, h = 1/10", true, 10, Scheme::bdf1, {91, 184, 258},
     {{{diverges, 3.19, false}, {2.4, 4.08, false}, {2.9, 4.18, false}}},
     {{overflow, {1.4, 1.37}, {1.7, 1.66}}},
     {{{3.5, 3.13, false}, {4.6, 4.35, false}, {5.1, 4.51, false}}}},
    {"Table 3.5: nonlinear, h = 1/20", true, 20, Scheme::bdf1, {182, 365, 509},
     {{{diverges, 3.18, false}, {2.3, 4.03, false}, {2.8, 4.19, false}}},
     {{overflow, {diverges, 0.92, false}, overflow}},
     {{{3.5, 3.10, false}, {4.5, 4.36, false}, {5.1, 4.44, false}}}},
    {"Table 3.6: nonlinear, h = 1/10, trapezoidal rule", true, 10, Scheme::crank_nicolson, {65, 131, 184},
     {{{diverges, 3.08, false}, {2.4, 2.68, false}, {2.6, 3.03, false}}},
     {{overflow, overflow, overflow}},
     {{{3.4, 2.92, false}, {2.9, 2.80, false}, {2.4, 2.32, false}}}}};
// clang-format on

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

void recompute_row(Tables& tables, const Table& table, int row) {
  using First = RichardsonOptions::First;
  constexpr int steps[] = {1, 5, 10};
  const std::string tau = tau_of(steps[row]);
  Run run{table.nonlinear, 0, table.cells, steps[row], table.scheme, [](int) { return alone(First::rkr); }};
  const Result rkr = integrate(run);
  tables.cell(tau + ": evaluations", table.evaluations[row], rkr.fine, 0);

  run.stages = [&](int step) {
    const double t = (step + 1.0) / run.steps;
    return alone(First::cycle, rkr.fine_by_step[step], run.delta(t) / run.sigma(t, 1.0 / run.cells));
  };
  judge_digits(tables, tau + ": R(delta/sigma)", table.optimal[row], integrate(run).digits);
  if (!table.nonlinear) {
    constexpr double printed[] = {0.00125, 0.053, 0.125};
    tables.cell(tau + ": its damping", printed[row], damping(run, rkr.fine_by_step[0]), 0.15 * printed[row]);
  }
  run.stages = [&](int step) {
    const double zero = cos(pi / (2 * rkr.fine_by_step[step]));
    return alone(First::cycle, rkr.fine_by_step[step], (zero - 1) / (zero + 1));
  };
  judge_digits(tables, tau + ": R(alpha0)", table.consistent[row], integrate(run).digits);
  judge_digits(tables, tau + ": RKR", table.rkr[row], rkr.digits);
}

}  // namespace

void recompute_one_grid_tables(Tables& tables) {
  for (const Table& table : all_tables) {
    tables.heading(table.title);
    for (int row = 0; row < 3; ++row) recompute_row(tables, table, row);
  }
}

}  // namespace kiln::papers::richardson
