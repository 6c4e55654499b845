// Section 5 and the appendix: two grids, the nonlinear problem, h = 1/20.

#include <array>
#include <cmath>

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
  constexpr std::pair<int, std::array<Expected, 3>> rows[] = {
      {0, {{{3.2, 3.16}, {1.0, 0.96}, {1.7, 1.68}}}},
      {1, {{{4.6, 4.56}, {4.0, 4.01}, {4.2, 4.22}}}},
      {5, {{{4.1, 5.58, false}, {4.1, 5.28, false}, {4.8, 5.36, false}}}}};
  for (const auto& [corner, expected] : rows) {
    const std::string label = "x0 = " + std::to_string(corner) + ": after ";
    RichardsonOptions stages = scheme(First::rkr, 0);
    const Result smoothed = solve(corner, 1, stages);
    stages.fine.iterations = 0;
    const Result corrected = solve(corner, 1, stages);
    judge_digits(tables, label + "the coarse predictor", expected[0], corrected.coarse_digits);
    judge_digits(tables, label + "the correction", expected[1], corrected.digits);
    judge_digits(tables, label + "smoothing", expected[2], smoothed.digits);
  }
}

// By step, and then by the cycles after the first stage.
struct Comparison {
  const char* title;
  First first;
  double printed[12], independent[12];
  double printed_coarse[12];  // in fine evaluations
  double coarse[12];
};

// clang-format off
constexpr Comparison comparisons[] = {
    {"Table 5.2, x0 = 1: scheme (4.5), with the RKR predictor", First::rkr,
     {4.2, 3.9, 4.0,     4.7, 4.7, 4.8,     5.5, 5.0, 5.1,     4.9, 5.3, 5.4},
     {4.22, 3.92, 3.98,  4.69, 4.72, 4.78,  5.49, 5.01, 5.09,  4.88, 5.34, 5.39},
     {28, 32, 36,        60, 80, 100,       85, 125, 165,      122, 200, 279},
     {113, 129, 145,     239, 319, 399,     340, 500, 660,     486, 800, 1114}},
    {"Table 5.2, x0 = 1: scheme (5.2), with no predictor", First::cycle,
     {1.7, 2.7, 3.8,     2.5, 3.4, 4.6,     2.8, 3.8, 5.0,     3.1, 4.1, 5.4},
     {1.73, 2.71, 3.79,  2.45, 3.44, 4.62,  2.77, 3.76, 4.98,  3.09, 4.12, 5.39},
     {4, 8, 12,          20, 40, 60,        40, 80, 120,       79, 155, 236},
     {16, 32, 48,        80, 160, 240,      160, 320, 480,     314, 628, 942}},
    {"Table 5.2, x0 = 1: scheme (5.3), with the RKC predictor", First::rkc,
     {3.7, 3.9, 4.0,     4.1, 4.8, 4.8,     4.2, 4.9, 5.1,     3.8, 5.4, 5.4},
     {3.65, 3.87, 3.98,  4.08, 4.75, 4.77,  4.19, 4.94, 5.09,  3.77, 5.41, 5.36},
     {25, 29, 33,        53, 73, 93,        74, 114, 154,      105, 183, 262},
     {100, 116, 132,     210, 290, 370,     296, 456, 616,     418, 732, 1046}}};
// clang-format on

void compare(Tables& tables, const Comparison& comparison) {
  tables.heading(comparison.title);
  for (int cell = 0; cell < 12; ++cell) {
    const int steps = step_counts[cell / 3];
    const int cycles = cell % 3;
    const std::string label = label_of(steps, cycles);
    const Result result = solve(1, steps, scheme(comparison.first, cycles));
    judge_digits(tables, label, {comparison.printed[cell], comparison.independent[cell]}, result.digits);
    // The paper counts a defect for the RKC predictor, which has none.
    const double fine = 3 * (cycles + 1);
    const bool defect = comparison.first != First::rkc;
    judge_count(tables, "  fine evaluations a step", {fine, defect ? fine : fine - 1, defect},
                result.fine / steps);
    const double printed = comparison.printed_coarse[cell];
    const double coarse = comparison.coarse[cell] / 4;
    judge_count(tables, "  coarse evaluations / 4", {printed, coarse, std::abs(printed - coarse) <= 0.5},
                result.coarse / 4);
  }
}

struct Row {
  int steps, cycles;
  Expected digits;
  double count;
};

void against_gauss_seidel(Tables& tables) {
  const auto judge = [&](const Row& row, const RichardsonOptions& stages) {
    const Result result = solve(0, row.steps, stages);
    judge_digits(tables, label_of(row.steps, row.cycles), row.digits, result.digits);
    if (row.count > 0) tables.cell("  evaluations, unrounded", row.count, result.fine + result.coarse / 4, 0);
  };
  tables.heading("Second table 5.2, x0 = 0: scheme (4.5)");
  constexpr Row richardson[] = {
      {1, 0, {1.7, 1.68}, 26}, {1, 2, {2.6, 2.57}, 40}, {1, 3, {3.0, 2.99}, 47}, {5, 1, {4.0, 4.04}, 97.25}};
  for (const Row& row : richardson) judge(row, scheme(First::rkr, row.cycles));

  tables.heading("Second table 5.2, x0 = 0: scheme (5.5), Gauss-Seidel");
  constexpr Row gauss_seidel[] = {{1, 1, overflow, 0},       {5, 1, {1.7, 1.66}, 33.75},
                                  {5, 2, {2.4, 2.35}, 67.5}, {5, 3, {2.9, 2.93}, 101.25},
                                  {5, 4, {3.5, 3.45}, 135},  {5, 5, {3.8, 3.83}, 168.75},
                                  {5, 6, {4.0, 4.03}, 202.5}};
  for (const Row& row : gauss_seidel) {
    RichardsonOptions stages = scheme(First::cycle, row.cycles - 1);
    stages.gauss_seidel = true;
    stages.fine.iterations = 2;
    stages.coarse.iterations = 14;
    judge(row, stages);
  }
}

void rkc_alone(Tables& tables) {
  tables.heading("First-order RKC on the fine grid alone, x0 = 0");
  constexpr struct {
    int steps;
    Expected digits, count;
  } rows[] = {{1, {3.0, 3.03}, {163, 163}},
              {5, {3.4, 3.40}, {325, 327, false}},
              {20, {4.1, 4.13}, {639, 645, false}}};
  for (const auto& row : rows) {
    const Result result = integrate({true, 0, 20, row.steps, Scheme::rkc1, {}});
    judge_digits(tables, tau_of(row.steps), row.digits, result.digits);
    judge_count(tables, "  evaluations", row.count, result.fine);
  }
}

void appendix(Tables& tables) {
  const auto judge = [&](const std::string& label, const Row& row, int factor) {
    RichardsonOptions stages = scheme(First::rkr, row.cycles);
    stages.stage_factor = factor;
    const Result result = solve(0, row.steps, stages);
    judge_digits(tables, label, row.digits, result.digits);
    tables.cell("  coarse evaluations / 4, unrounded", row.count / 4, result.coarse / 4, 0);
  };
  tables.heading("Table A1, x0 = 0: a predictor with more stages");
  constexpr std::pair<int, std::array<Row, 4>> columns[] = {{1,
                                                             {{{1, 0, {1.7, 1.68}, 92},
                                                               {5, 0, {2.8, 2.75}, 189},
                                                               {10, 0, {3.9, 3.87}, 268},
                                                               {20, 0, {4.0, 3.95}, 385}}}},
                                                            {2,
                                                             {{{1, 0, {1.7, 1.68}, 183},
                                                               {5, 0, {2.7, 2.74}, 373},
                                                               {10, 0, {3.9, 3.90}, 526},
                                                               {20, 0, {4.9, 4.90}, 750}}}},
                                                            {5,
                                                             {{{1, 0, {1.7, 1.68}, 456},
                                                               {5, 0, {2.7, 2.74}, 925},
                                                               {10, 0, {3.9, 3.90}, 1300},
                                                               {20, 0, {4.9, 4.87}, 1845}}}},
                                                            {10,
                                                             {{{1, 0, {1.7, 1.68}, 911},
                                                               {5, 0, {2.7, 2.74}, 1845},
                                                               {10, 0, {3.9, 3.90}, 2590},
                                                               {20, 0, {4.9, 4.87}, 3670}}}}};
  for (const auto& [factor, rows] : columns) {
    for (const Row& row : rows)
      judge(tau_of(row.steps) + ", stages times " + std::to_string(factor), row, factor);
  }

  tables.heading("Table A2, x0 = 0: smoothing by R(.22, .25)");
  constexpr Row rows[] = {{1, 0, {1.7, 1.68}, 92},   {1, 1, {2.1, 2.12}, 108},  {1, 2, {2.6, 2.57}, 124},
                          {1, 3, {3.0, 2.99}, 140},  {1, 4, {3.2, 3.18}, 156},  {5, 0, {2.8, 2.75}, 189},
                          {5, 1, {4.0, 4.04}, 269},  {5, 2, {4.1, 4.12}, 349},  {10, 0, {3.9, 3.87}, 268},
                          {10, 1, {4.4, 4.39}, 427}, {20, 0, {4.0, 3.95}, 385}, {20, 1, {4.7, 4.71}, 685}};
  for (const Row& row : rows) judge(label_of(row.steps, row.cycles), row, 1);
}

void recompute(Tables& tables) {
  tables.remark("A cell without a unit is the number of correct digits at t = 1.");
  recompute_one_grid_tables(tables);
  table_5_1(tables);
  for (const Comparison& comparison : comparisons) compare(tables, comparison);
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
