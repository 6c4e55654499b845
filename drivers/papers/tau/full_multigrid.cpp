// Tables 3 to 5: full multigrid in one dimension. The references for what is not reproduced come from an
// independent implementation.

#include <array>
#include <kiln/solver.hpp>
#include <string>

#include "../paper.hpp"

namespace kiln::papers::tau {
namespace {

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
    std::array<double, 4> printed;    // pairs C and A, each with linear and cubic interpolation
    std::array<double, 4> unrounded;  // the reference, in extended precision
  };
  constexpr Row rows[] = {{Cycle::v, 1, {560, 4.1, 580, 28}, {563.6, 4.12, 586.7, 28.14}},
                          {Cycle::v, 2, {7.3, 5.9, 1.6, 3.7}, {7.32, 5.93, 2.73, 2.30}},
                          {Cycle::f, 1, {3.6, 3.4, 27, 27}, {3.53, 3.45, 28.21, 27.97}},
                          {Cycle::f, 2, {5.9, 5.9, 1.6, 3.2}, {5.91, 5.91, 2.30, 2.30}}};
  tables.heading("Table 3: Poisson, 9 to 1025 points; largest error in units of 1e-12");
  for (const Row& row : rows) {
    for (int column = 0; column < 4; ++column) {
      const bool injects = column >= 2;
      const bool cubic = column % 2 == 1;
      TauOptions method = cycle_of(row.cycle, row.sweeps, 8);
      method.restriction = injects ? RestrictionPair::a : RestrictionPair::c;
      method.interpolation = cubic ? Interpolation::cubic : Interpolation::linear;
      method.allow_lower_order = !injects || (row.cycle == Cycle::v && row.sweeps == 1 && !cubic);
      const double printed = row.printed[column];
      const double unrounded = row.unrounded[column];
      // Injection hands down the rounding of u over h^2, which moves the error by up to 2e-12. The printed
      // value has its own share of that.
      const double noise = injects ? 2 : 0.05 * unrounded;
      const double tolerance = max(0.1 * printed, injects ? noise + abs(printed - unrounded) : 0);
      tables.confirmed_cell(
          name_of(method) + (injects ? ", pair A, " : ", pair C, ") + (cubic ? "cubic" : "linear"), printed,
          1e12 * error_of(Poisson{}, 1024, method), tolerance, unrounded, noise);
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
    double error, ratio, tolerance;
    double other_error = 0, other_ratio = 0;  // where those are not reproduced
  };
  constexpr Column columns[] = {{Cycle::v, 1, 32, 7.4e-9, 19.3, 0.15},
                                {Cycle::v, 1, 16, 4.0e-6, 5.1, 0.1},
                                {Cycle::v, 3, 16, 6.2e-7, 7.0, 0.1},
                                {Cycle::f, 1, 16, 3.7e-10, 49.6, 0.05, 1.13e-9, 16.0},
                                {Cycle::f, 1, 8, 7.9e-9, 52.0, 0.15}};
  tables.heading("Table 4: Burgers, nu = 0.1; error on 1025 points, and its ratio to that on 513");
  for (const Column& column : columns) {
    const TauOptions method = cycle_of(column.cycle, column.sweeps, column.coarsest_cells);
    const std::string label =
        name_of(method) + " from " + std::to_string(column.coarsest_cells + 1) + " points";
    const auto judge = [&](const char* what, double printed, double other, double computed) {
      if (other == 0) return tables.cell(label + what, printed, computed, column.tolerance * printed);
      tables.not_reproduced(label + what, printed, other, computed, column.tolerance * other);
    };
    const double error = error_of(Burgers{0.1}, 1024, method);
    judge(": error", column.error, column.other_error, error);
    judge(": ratio", column.ratio, column.other_ratio, error_of(Burgers{0.1}, 512, method) / error);
  }
}

void recompute_table_5(Tables& tables) {
  struct Row {
    Cycle cycle;
    int order;
    std::array<double, 5> printed, independent;
  };
  constexpr Row rows[] = {{Cycle::f, 2, {.62, .067, .037, .0049, .0014}, {.647, .077, .037, .0050, .00140}},
                          {Cycle::v, 4, {.62, .24, .018, .0017, 2.8e-4}, {.647, .251, .011, .0013, 5.7e-4}},
                          {Cycle::f, 4, {.62, .24, .043, .0017, 3.3e-5}, {.647, .251, .038, .0017, 5.3e-5}}};
  const Burgers steep{0.005};
  tables.heading("Table 5: Burgers, nu = 0.005, 129 to 2049 points; largest error");
  for (const Row& row : rows) {
    const TauOptions method = cycle_of(row.cycle, 3, 128);
    for (int grid = 0; grid < 5; ++grid) {
      const std::string label =
          name_of(method) + (row.order == 2 ? " without tau" : "") + ", grid " + std::to_string(grid + 1);
      const double printed = row.printed[grid];
      const double independent = row.independent[grid];
      const double error = error_of(steep, 128 << grid, method, row.order);
      if (abs(independent - printed) <= 0.05 * printed) {
        tables.cell(label, printed, error, 0.05 * printed);
      } else {
        tables.not_reproduced(label, printed, independent, error, 0.05 * independent);
      }
    }
  }
  // The reference gives 2.0e-5 to 2.6e-5, however the cycles are spread over the grids.
  for (const int cycles : {2, 3}) {
    TauOptions method = cycle_of(Cycle::f, 3, 128);
    method.cycles = cycles;
    tables.not_reproduced(std::to_string(cycles) + " F(3,3) cycles on each grid, grid 5",
                          cycles == 2 ? 6.3e-6 : 2.2e-6, 2.3e-5, error_of(steep, 2048, method), 0.3e-5);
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
