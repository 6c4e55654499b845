// The tables of de Vries' paper. A value is judged to one unit of the last digit that its table prints.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "../paper.hpp"
#include "../reference/de_vries.hpp"
#include "runs.hpp"

namespace kiln::papers::de_vries {
namespace {

using std::to_string;
namespace known = reference::de_vries;

constexpr double digits_tolerance = 0.01;
constexpr double reduction_tolerance = 0.001;
constexpr double reference_tolerance = 0.002;

constexpr std::array<Mode, 3> modes = {{{1, 1}, {1, 0}, {0, 1}}};

// A printed value, and a reference if it is not reproduced.
struct Cell {
  Cell(double value, std::optional<double> other = {}) : printed(value), reference(other) {}
  double printed;
  std::optional<double> reference;
};

void judge_digits(Tables& tables, const std::string& label, const Cell& cell, double computed) {
  const Expected printed{cell.printed, digits_tolerance};
  if (!cell.reference) return tables.against_print(label, computed, printed);
  tables.against_both(label, computed, printed, {*cell.reference, reference_tolerance});
}

std::string name_of(const Mode& mode) {
  return "MLA(" + to_string(mode.before) + ",1," + to_string(mode.after) + ")";
}

// One step of example Ib from the last value, on one of the paper's grids.
Run linear_step(std::size_t grid, Mode mode, int cycles) {
  constexpr int cells[] = {10, 12, 20, 24, 32, 40, 48};
  constexpr int coarse_grids[] = {1, 1, 2, 2, 3, 3, 3};
  return {Example::ib, 4, cells[grid], coarse_grids[grid], mode, {1, cycles}, Predictor::last_value};
}

void reductions(Tables& tables, const std::string& name, Mode mode, int pattern, int cycles,
                const std::vector<double>& printed) {
  for (std::size_t n = 0; n < printed.size(); ++n) {
    Run run = linear_step(n + 2, mode, cycles);
    run.pattern = pattern;
    tables.against_print(name + ", h = 1/" + to_string(run.cells), mean_reduction(run),
                         {printed[n], reduction_tolerance});
  }
}

void tables_of_reductions(Tables& tables) {
  tables.heading("Table 4.2: example Ib, mean reduction in 8 cycles");
  reductions(tables, name_of(modes[0]), modes[0], 7, 8, {.022, .021, .023, .023, .022});
  reductions(tables, name_of(modes[1]), modes[1], 7, 8, {.066, .067, .067, .066, .065});
  reductions(tables, name_of(modes[2]), modes[2], 7, 8, {.072, .072, .074, .073, .072});
  tables.heading("Table A.1: example Ib, mean reduction in 7 cycles of MLA(1,1,1)");
  reductions(tables, "ILU-5", modes[0], 5, 7, {.052, .050, .056, .053});
  reductions(tables, "ILU-7", modes[0], 7, 7, {.022, .021, .023, .023});
  reductions(tables, "ILU-9", modes[0], 9, 7, {.014, .014, .015, .015});
}

void table_of_two_levels(Tables& tables) {
  tables.heading("Table 4.3: example Ib, digits after 4 cycles of the PCGC and PMG methods");
  const auto row = [&](int coarsest_sweeps, const std::vector<Cell>& cells) {
    const std::string name =
        coarsest_sweeps > 0 ? "TLA(1," + to_string(coarsest_sweeps) + ",1)" : "MLA(1,1,1)";
    for (std::size_t n = 0; n < cells.size(); ++n) {
      Run run = linear_step(n, modes[0], 4);
      run.coarsest_sweeps = coarsest_sweeps;
      if (coarsest_sweeps > 0) run.coarse_grids = 1;
      judge_digits(tables, name + ", h = 1/" + to_string(run.cells), cells[n], integrate(run).digits);
    }
  };
  row(4, {4.71, 4.72, 4.83, 3.19, 1.51, .65, .16});
  row(8, {4.71, 4.72, 4.70, 4.71, 3.68, 2.09, 1.19});
  row(0, {4.71, 4.72, 4.76, 4.75, 4.77, {4.76, known::table_4_3[0]}, {4.77, known::table_4_3[1]}});
}

struct Column {
  int steps;
  Cell digits;
  double evaluations = 0;  ///< of the right-hand side, where they are compared
};

void by_step(Tables& tables, const std::string& title, Run run, const std::vector<Column>& columns) {
  tables.heading(title);
  for (const Column& column : columns) {
    run.steps = column.steps;
    const Result result = integrate(run);
    const std::string label = "tau = 1/" + to_string(run.steps);
    judge_digits(tables, label, column.digits, result.digits);
    if (column.evaluations > 0)
      tables.against_print(label + ", evaluations", static_cast<double>(result.counters.residuals),
                           {column.evaluations, 0});
  }
}

void tables_of_pmg(Tables& tables) {
  by_step(tables, "Table 4.4a: example II, digits of the PMG method", {Example::ii, 0},
          {{5, 4.8}, {10, 6.08}, {20, 7.34}, {40, 8.57}});
  by_step(tables, "Table 4.5a: example III, digits of the PMG method", {Example::iii, 0},
          {{10, diverges}, {15, 2.72}, {20, 3.25}, {40, 4.3}, {80, 5.45}, {160, 6.64}});
  Run one_cycle{Example::ia, 0};
  one_cycle.work.cycles = 1;
  by_step(tables, "Table C.1a: example Ia, digits of the PMG method with 1 cycle", one_cycle,
          {{5, 3.84}, {10, 5.24}, {20, 6.45}, {40, 7.70}});
  by_step(tables, "Table C.1a: example Ia, digits of the PMG method with 2 cycles", {Example::ia, 0},
          {{5, 4.94}, {10, 6.24}, {20, 7.51}, {40, 8.78}});
  by_step(tables, "Table C.2: example IV, digits of the PMG method", {Example::iv, 0},
          {{10, 5.89}, {20, 7.29}, {40, 7.49}});
}

void by_mode(Tables& tables, Run run, Predictor predictor, FixedWork work, const std::array<Cell, 3>& cells) {
  run.predictor = predictor;
  run.work = work;
  const std::string label = std::string(predictor == Predictor::last_value ? "(4.3)" : "(4.4)") +
                            ", m = " + to_string(work.iterations) + ", M = " + to_string(work.cycles) + ", ";
  for (std::size_t n = 0; n < modes.size(); ++n) {
    run.mode = modes[n];
    judge_digits(tables, label + name_of(run.mode), cells[n], integrate(run).digits);
  }
}

void tables_of_predictors(Tables& tables) {
  constexpr Predictor last = Predictor::last_value;
  constexpr Predictor cubic = Predictor::extrapolation;
  tables.heading("Table B.1: example III, tau = 1/20, digits with either predictor");
  const Run third{Example::iii, 20};
  by_mode(tables, third, last, {1, 1}, {.57, .57, .57});
  by_mode(tables, third, last, {2, 2}, {diverges, diverges, diverges});
  by_mode(tables, third, cubic, {1, 1}, {3.23, 3.06, 3.01});
  by_mode(tables, third, cubic, {2, 2}, {3.24, 3.24, 3.24});

  tables.heading("Table B.2: example IV, tau = 1/10, digits with either predictor, at h = 1/32");
  tables.remark("The caption says h = 1/24, but the values are those of h = 1/32.");
  const Run fourth{Example::iv, 10, 32};
  by_mode(tables, fourth, last, {1, 1}, {2.89, 2.95, 2.80});
  by_mode(tables, fourth, last, {1, 2}, {2.87, 2.87, 2.87});
  by_mode(tables, fourth, last, {2, 1}, {3.79, 3.84, 3.69});
  by_mode(tables, fourth, last, {2, 2}, {3.77, 3.77, 3.77});
  by_mode(tables, fourth, cubic, {1, 1}, {5.43, 4.20, 4.03});
  by_mode(tables, fourth, cubic, {1, 2}, {5.50, 5.49, 5.48});
  by_mode(tables, fourth, cubic, {2, 1}, {6.63, 6.17, 6.08});
  by_mode(tables, fourth, cubic, {2, 2}, {6.73, 6.73, 6.72});

  tables.heading("Table B.2: two of its rows at the h = 1/24 of its caption");
  const auto& [once, twice] = known::table_b_2;
  by_mode(tables, {Example::iv, 10}, cubic, {1, 1}, {{{5.43, once[0]}, {4.20, once[1]}, {4.03, once[2]}}});
  by_mode(tables, {Example::iv, 10}, cubic, {1, 2}, {{{5.50, twice[0]}, {5.49, twice[1]}, {5.48, twice[2]}}});
}

void tables_of_sc(Tables& tables) {
  const auto table = [&](const std::string& title, Example example, const std::vector<Column>& columns) {
    Run run{example, 0};
    run.sc = true;
    by_step(tables, title + ", digits of the SC method (a reconstruction)", run, columns);
  };
  table("Table C.1b: example Ia", Example::ia,
        {{5, 4.0, 45}, {10, 5.13, 90}, {20, 6.3, 140}, {40, 7.43, 280}, {80, 8.73, 400}});
  table("Table 4.4b: example II", Example::ii,
        {{5, diverges},
         {10, diverges},
         {20, {6.10, known::table_4_4b}, 140},
         {40, 7.54, 212},
         {80, 8.71, 400}});
  table("Table 4.5b: example III", Example::iii,
        {{40, diverges}, {80, {5.89, known::table_4_5b[0]}, 390}, {160, {6.89, known::table_4_5b[1]}, 676}});
  table("Appendix C: example IV", Example::iv, {{20, diverges}, {40, diverges}, {80, 7.52}});
}

void recompute(Tables& tables) {
  tables_of_reductions(tables);
  table_of_two_levels(tables);
  tables_of_pmg(tables);
  tables_of_predictors(tables);
  tables_of_sc(tables);
}

const Listing listing("de-vries",
                      "H. B. de Vries, The multi-grid method in the solution of time-dependent "
                      "nonlinear partial differential equations",
                      recompute);

}  // namespace
}  // namespace kiln::papers::de_vries
