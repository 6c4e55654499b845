// Section 5 and the appendix: two grids, the nonlinear problem, h = 1/20.

#include <iterator>

#include "../paper.hpp"
#include "cells.hpp"
#include "runs.hpp"

namespace kiln::papers::richardson {
namespace {

using First = RichardsonOptions::First;

constexpr int step_counts[] = {1, 5, 10, 20};

// The library's defaults are the paper's: R(.22, .25) on the fine grid and R(.1, .01) on the coarse one.
RichardsonOptions scheme(First first, int cycles) {
  RichardsonOptions stages;
  stages.first = first;
  stages.cycles = cycles;
  return stages;
}

Result solve(double corner, int steps, const RichardsonOptions& stages) {
  return integrate({true, corner, 20, steps, Scheme::bdf1, [&](int) { return stages; }});
}

std::string label_of(int steps, int cycles) { return tau_of(steps) + ", nu = " + std::to_string(cycles); }

void table_5_1(Tables& tables) {
  tables.heading("Table 5.1: the stages of one step, tau = 1");
  constexpr int corners[] = {0, 1, 5};
  constexpr double printed[3][3] = {{3.2, 1.0, 1.7}, {4.6, 4.0, 4.2}, {4.1, 4.1, 4.8}};
  for (int n = 0; n < 3; ++n) {
    const int corner = corners[n];
    const std::string label = "x0 = " + std::to_string(corner) + ": after ";
    RichardsonOptions stages = scheme(First::rkr, 0);
    const Result smoothed = solve(corner, 1, stages);
    stages.fine.iterations = 0;
    const Result corrected = solve(corner, 1, stages);
    judge_digits(tables, label + "the coarse predictor", corrected.coarse_digits, printed[n][0],
                 known::table_5_1[n][0]);
    judge_digits(tables, label + "the correction", corrected.digits, printed[n][1], known::table_5_1[n][1]);
    judge_digits(tables, label + "smoothing", smoothed.digits, printed[n][2], known::table_5_1[n][2]);
  }
}

// As printed: by step, and then by the cycles after the first stage.
struct Comparison {
  const char* title;
  First first;
  double digits[12];
  double coarse[12];  // in fine evaluations
};

// clang-format off
constexpr Comparison comparisons[] = {
    {"Table 5.2, x0 = 1: scheme (4.5), with the RKR predictor", First::rkr,
     {4.2, 3.9, 4.0,     4.7, 4.7, 4.8,     5.5, 5.0, 5.1,     4.9, 5.3, 5.4},
     {28, 32, 36,        60, 80, 100,       85, 125, 165,      122, 200, 279}},
    {"Table 5.2, x0 = 1: scheme (5.2), with no predictor", First::cycle,
     {1.7, 2.7, 3.8,     2.5, 3.4, 4.6,     2.8, 3.8, 5.0,     3.1, 4.1, 5.4},
     {4, 8, 12,          20, 40, 60,        40, 80, 120,       79, 155, 236}},
    {"Table 5.2, x0 = 1: scheme (5.3), with the RKC predictor", First::rkc,
     {3.7, 3.9, 4.0,     4.1, 4.8, 4.8,     4.2, 4.9, 5.1,     3.8, 5.4, 5.4},
     {25, 29, 33,        53, 73, 93,        74, 114, 154,      105, 183, 262}}};
// clang-format on

void compare(Tables& tables, int number) {
  const Comparison& printed = comparisons[number];
  tables.heading(printed.title);
  for (int cell = 0; cell < 12; ++cell) {
    const int steps = step_counts[cell / 3];
    const int cycles = cell % 3;
    const auto& [digits, fine, coarse] = known::schemes[number][cell];
    const Result result = solve(1, steps, scheme(printed.first, cycles));
    judge_digits(tables, label_of(steps, cycles), result.digits, printed.digits[cell], digits);
    judge_count(tables, "  fine evaluations", result.fine, 3 * (cycles + 1) * steps, fine);
    judge_count(tables, "  coarse evaluations / 4", result.coarse / 4, printed.coarse[cell], coarse / 4);
  }
}

// As printed.
struct Row {
  int steps, cycles;
  double digits, count;
};

void against_gauss_seidel(Tables& tables) {
  const auto judge = [&](const Row& row, const double(&expected)[3], const RichardsonOptions& stages) {
    const auto& [digits, fine, coarse] = expected;
    const Result result = solve(0, row.steps, stages);
    judge_digits(tables, label_of(row.steps, row.cycles), result.digits, row.digits, digits);
    if (row.digits == diverges) return;
    judge_count(tables, "  evaluations", result.fine + result.coarse / 4, row.count, fine + coarse / 4);
  };
  tables.heading("Second table 5.2, x0 = 0: scheme (4.5)");
  constexpr Row richardson[] = {{1, 0, 1.7, 26}, {1, 2, 2.6, 40}, {1, 3, 3.0, 47}, {5, 1, 4.0, 97}};
  for (std::size_t n = 0; n < std::size(richardson); ++n)
    judge(richardson[n], known::chebyshev[n], scheme(First::rkr, richardson[n].cycles));

  tables.heading("Second table 5.2, x0 = 0: scheme (5.5), Gauss-Seidel");
  // The first row is stated in the text.
  constexpr Row gauss_seidel[] = {{1, 1, diverges, 0}, {5, 1, 1.7, 34},  {5, 2, 2.4, 68}, {5, 3, 2.9, 101},
                                  {5, 4, 3.5, 135},    {5, 5, 3.8, 169}, {5, 6, 4.0, 203}};
  for (std::size_t n = 0; n < std::size(gauss_seidel); ++n) {
    RichardsonOptions stages = scheme(First::cycle, gauss_seidel[n].cycles - 1);
    stages.gauss_seidel = true;
    stages.fine.iterations = 2;
    stages.coarse.iterations = 14;
    judge(gauss_seidel[n], known::gauss_seidel[n], stages);
  }
}

void rkc_alone(Tables& tables) {
  tables.heading("Second table 5.2, x0 = 0: first-order RKC on the fine grid alone");
  constexpr Row rows[] = {{1, 0, 3.0, 163}, {5, 0, 3.4, 325}, {20, 0, 4.1, 639}};
  for (std::size_t n = 0; n < std::size(rows); ++n) {
    const Result result = integrate({true, 0, 20, rows[n].steps, Scheme::rkc1, {}});
    judge_digits(tables, tau_of(rows[n].steps), result.digits, rows[n].digits, known::rkc[n][0]);
    judge_count(tables, "  evaluations", result.fine, rows[n].count, known::rkc[n][1]);
  }
}

void appendix(Tables& tables) {
  const auto judge = [&](const std::string& label, const Row& row, double digits, int factor) {
    RichardsonOptions stages = scheme(First::rkr, row.cycles);
    stages.stage_factor = factor;
    const Result result = solve(0, row.steps, stages);
    judge_digits(tables, label, result.digits, row.digits, digits);
    tables.against_print("  coarse evaluations", result.coarse, {row.count, 0});
  };
  tables.heading("Table A1, x0 = 0: a predictor with more stages");
  constexpr int factors[] = {1, 2, 5, 10};
  constexpr Row columns[4][4] = {
      {{1, 0, 1.7, 92}, {5, 0, 2.8, 189}, {10, 0, 3.9, 268}, {20, 0, 4.0, 385}},
      {{1, 0, 1.7, 183}, {5, 0, 2.7, 373}, {10, 0, 3.9, 526}, {20, 0, 4.9, 750}},
      {{1, 0, 1.7, 456}, {5, 0, 2.7, 925}, {10, 0, 3.9, 1300}, {20, 0, 4.9, 1845}},
      {{1, 0, 1.7, 911}, {5, 0, 2.7, 1845}, {10, 0, 3.9, 2590}, {20, 0, 4.9, 3670}}};
  for (int column = 0; column < 4; ++column) {
    for (int n = 0; n < 4; ++n) {
      const Row& row = columns[column][n];
      judge(tau_of(row.steps) + ", stages times " + std::to_string(factors[column]), row,
            known::table_a1[column][n], factors[column]);
    }
  }

  tables.heading("Table A2, x0 = 0: smoothing by R(.22, .25)");
  constexpr Row rows[] = {{1, 0, 1.7, 92},   {1, 1, 2.1, 108},  {1, 2, 2.6, 124},  {1, 3, 3.0, 140},
                          {1, 4, 3.2, 156},  {5, 0, 2.8, 189},  {5, 1, 4.0, 269},  {5, 2, 4.1, 349},
                          {10, 0, 3.9, 268}, {10, 1, 4.4, 427}, {20, 0, 4.0, 385}, {20, 1, 4.7, 685}};
  for (std::size_t n = 0; n < std::size(rows); ++n)
    judge(label_of(rows[n].steps, rows[n].cycles), rows[n], known::table_a2[n], 1);
}

void recompute(Tables& tables) {
  tables.remark("A cell without a unit is the number of correct digits at t = 1.");
  recompute_one_grid_tables(tables);
  table_5_1(tables);
  for (int number = 0; number < 3; ++number) compare(tables, number);
  against_gauss_seidel(tables);
  rkc_alone(tables);
  appendix(tables);
}

const Listing listing(
    "richardson",
    "van der Houwen and Sommeijer, Analysis of Richardson iteration in multigrid methods for "
    "nonlinear parabolic differential equations, NW 105/81",
    recompute);

}  // namespace
}  // namespace kiln::papers::richardson
