// Tables 3 to 5: full multigrid in one dimension.

#include <array>
#include <kiln/solver.hpp>
#include <string>

#include "../paper.hpp"
#include "../reference/full_multigrid.hpp"

namespace kiln::papers::tau {
namespace {

namespace known = reference::full_multigrid;

// For Tables 4 and 5. Most of their values have two digits, whose rounding is up to 5%.
void judge(Tables& tables, const std::string& label, double computed, double printed, double expected) {
  tables.against_both(label, computed, relative(printed, 0.05), relative(expected, 0.01));
}

// -u'' = f on (-1, 1). Table 3 fits this solution, and neither of those in the paper's (10).
struct Poisson {
  static constexpr bool constant_coefficients = true;

  KOKKOS_FUNCTION double diffusion(Point<1> /*p*/) const { return 1; }
  KOKKOS_FUNCTION double forcing(Point<1> p) const { return pi * pi / 4 * exact(p); }
  KOKKOS_FUNCTION double exact(Point<1> p) const { return cos(pi * p[0] / 2); }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<1> /*p*/) const { return 0; }
};

// u u' = nu u''. The walls hardly fix where the layer lies, so a loss at x = 0 alone holds it there. That
// loss is zero as long as the iterate is odd.
struct Burgers {
  double nu;

  KOKKOS_FUNCTION double diffusion(Point<1> /*p*/) const { return nu; }
  template <class T>
  KOKKOS_FUNCTION T source(Point<1> p, T u, Vector<T, 1> gradient) const {
    return -u * (gradient[0] + (abs(p[0]) < 1e-9 ? 1 / nu : 0));
  }
  KOKKOS_FUNCTION double exact(Point<1> p) const { return -tanh(p[0] / (2 * nu)); }
  KOKKOS_FUNCTION double initial(Point<1> p) const { return exact(p); }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<1> p) const { return exact(p); }
};

// The largest error. The paper's error on a coarser grid is that of a run which ends there.
template <class Physics>
double error_of(const Physics& physics, int cells, const TauOptions& method, int order = 4) {
  Options options;
  options.steady = true;
  options.order = cells > method.coarsest_cells ? order : 2;
  options.tau = method;
  Solver<1> solver(physics, Grid<1>({cells}, {-1}, {1}), options);
  if (const Status status = solver.solve(); !status) throw Error(status);
  return solver.max_error();
}

TauOptions cycle_of(Cycle cycle, int sweeps, int coarsest_cells) {
  TauOptions method;
  method.cycle = cycle;
  method.pre_sweeps = method.post_sweeps = sweeps;
  method.coarsest_cells = coarsest_cells;
  return method;
}

std::string name_of(const TauOptions& method) {
  const std::string sweeps = std::to_string(method.pre_sweeps);
  return (method.cycle == Cycle::v ? "V(" : "F(") + sweeps + "," + sweeps + ")";
}

void recompute_table_3(Tables& tables) {
  struct Row {
    Cycle cycle;
    int sweeps;
    std::array<double, 4> printed;  // pairs C and A, each with linear and cubic interpolation
  };
  constexpr Row rows[] = {{Cycle::v, 1, {560, 4.1, 580, 28}},
                          {Cycle::v, 2, {7.3, 5.9, 1.6, 3.7}},
                          {Cycle::f, 1, {3.6, 3.4, 27, 27}},
                          {Cycle::f, 2, {5.9, 5.9, 1.6, 3.2}}};
  tables.heading("Table 3: Poisson, 9 to 1025 points; largest error in units of 1e-12");
  for (int n = 0; n < 4; ++n) {
    const Row& row = rows[n];
    for (int column = 0; column < 4; ++column) {
      const bool injects = column >= 2;
      const bool cubic = column % 2 == 1;
      TauOptions method = cycle_of(row.cycle, row.sweeps, 8);
      method.restriction = injects ? RestrictionPair::a : RestrictionPair::c;
      method.interpolation = cubic ? Interpolation::cubic : Interpolation::linear;
      method.allow_lower_order = !injects || (row.cycle == Cycle::v && row.sweeps == 1 && !cubic);
      // Injection hands down the rounding of u over h^2, which moves the error by up to 2e-12 from that of
      // the reference, in extended precision. That is up to 10% of the larger errors, and all of the
      // smallest.
      const double unrounded = known::table_3[n][column];
      tables.against_both(
          name_of(method) + (injects ? ", pair A, " : ", pair C, ") + (cubic ? "cubic" : "linear"),
          1e12 * error_of(Poisson{}, 1024, method), relative(row.printed[column], 0.1),
          injects ? Expected{unrounded, 2} : relative(unrounded, 0.05));
    }
  }
  tables.remark(
      "The paper does not name its smoother. Jacobi with weight 2/3 fits these errors, but not the");
  tables.remark("table's rates of plain cycles, which are left out.");
}

void recompute_table_4(Tables& tables) {
  struct Column {
    Cycle cycle;
    int sweeps, coarsest_cells;
    double error, ratio;
  };
  constexpr Column columns[] = {{Cycle::v, 1, 32, 7.4e-9, 19.3},
                                {Cycle::v, 1, 16, 4.0e-6, 5.1},
                                {Cycle::v, 3, 16, 6.2e-7, 7.0},
                                {Cycle::f, 1, 16, 3.7e-10, 49.6},
                                {Cycle::f, 1, 8, 7.9e-9, 52.0}};
  tables.heading("Table 4: Burgers, nu = 0.1; error on 1025 points, and its ratio to that on 513");
  for (int n = 0; n < 5; ++n) {
    const Column& column = columns[n];
    const TauOptions method = cycle_of(column.cycle, column.sweeps, column.coarsest_cells);
    const std::string label =
        name_of(method) + " from " + std::to_string(column.coarsest_cells + 1) + " points";
    const double error = error_of(Burgers{0.1}, 1024, method);
    const double ratio = error_of(Burgers{0.1}, 512, method) / error;
    judge(tables, label + ": error", error, column.error, known::table_4[n][0]);
    judge(tables, label + ": ratio", ratio, column.ratio, known::table_4[n][1]);
  }
}

void recompute_table_5(Tables& tables) {
  struct Row {
    Cycle cycle;
    int order;
    std::array<double, 5> printed;
  };
  constexpr Row rows[] = {{Cycle::f, 2, {.62, .067, .037, .0049, .0014}},
                          {Cycle::v, 4, {.62, .24, .018, .0017, 2.8e-4}},
                          {Cycle::f, 4, {.62, .24, .043, .0017, 3.3e-5}}};
  const Burgers steep{0.005};
  tables.heading("Table 5: Burgers, nu = 0.005, 129 to 2049 points; largest error");
  for (int n = 0; n < 3; ++n) {
    const Row& row = rows[n];
    const TauOptions method = cycle_of(row.cycle, 3, 128);
    for (int grid = 0; grid < 5; ++grid) {
      const std::string label =
          name_of(method) + (row.order == 2 ? " without tau" : "") + ", grid " + std::to_string(grid + 1);
      judge(tables, label, error_of(steep, 128 << grid, method, row.order), row.printed[grid],
            known::table_5[n][grid]);
    }
  }
  for (const int cycles : {2, 3}) {
    TauOptions method = cycle_of(Cycle::f, 3, 128);
    method.cycles = cycles;
    judge(tables, std::to_string(cycles) + " F(3,3) cycles on each grid, grid 5",
          error_of(steep, 2048, method), cycles == 2 ? 6.3e-6 : 2.2e-6, known::repeated[cycles - 2]);
  }
  tables.remark("The paper smooths less outside the layer. That, and the row of its remark 2, are left out.");
}

void recompute(Tables& tables) {
  recompute_table_3(tables);
  recompute_table_4(tables);
  recompute_table_5(tables);
}

const Listing listing("tau",
                      "Bernert, Jung and Ruede, Multigrid tau-extrapolation for nonlinear partial "
                      "differential equations",
                      recompute);

}  // namespace
}  // namespace kiln::papers::tau
