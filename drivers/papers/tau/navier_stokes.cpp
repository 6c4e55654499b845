// Section 2.4: the rotating flow u = sin(pi x) cos(pi y), v = -cos(pi x) sin(pi y), with viscosity 0.01.

#include "../paper.hpp"
#include "../reference/rotating_flow.hpp"
#include "kiln/flow_solver.hpp"

namespace kiln::papers {
namespace {

constexpr double nu = 0.01;

std::array<double, 2> rotation(double x, double y) {
  return {sin(pi * x) * cos(pi * y), -cos(pi * x) * sin(pi * y)};
}

std::array<double, 2> force(double x, double y) {
  return {pi * sin(pi * x) * (cos(pi * x) + 2 * pi * nu * cos(pi * y)),
          pi * sin(pi * y) * (cos(pi * y) - 2 * pi * nu * cos(pi * x))};
}

double error_in_v(int cells, int order) {
  FlowOptions options;
  options.order = order;
  options.tolerance = 1e-12;
  FlowSolver solver({nu, force, {rotation, rotation, rotation, rotation}}, Grid<2>({cells, cells}), options);
  if (const Status status = solver.solve(); !status) throw Error(status);
  return solver.max_error(FlowField::v, [](double x, double y) { return rotation(x, y)[1]; });
}

std::string label(int cells) { return "largest error in v, " + std::to_string(cells) + " cells a side"; }

struct Row {
  int cells;
  double printed;
};

void table_6(Tables& tables) {
  tables.heading("Table 6: Navier-Stokes equations, without extrapolation");
  constexpr double printed[] = {2.8e-3, 9.7e-4, 2.7e-4, 6.8e-5, 1.7e-5, 4.2e-6};
  const auto& known = reference::rotating_flow::errors;
  for (std::size_t n = 0; n < std::size(printed); ++n) {
    const int cells = 8 << n;
    const double error = error_in_v(cells, 2);
    if (n < std::size(known)) {
      tables.against_both(label(cells), error, relative(printed[n], 0.02), relative(known[n], 0.01));
    } else {
      tables.against_print(label(cells), error, relative(printed[n], 0.02));
    }
  }

  tables.heading("Table 6: with tau-extrapolation");
  tables.remark(
      "The paper stops after three cycles a grid, and Kiln iterates to the end with other transfers.");
  tables.remark("So the printed errors serve only as bounds.");
  double before = 0;
  double last = 0;
  for (const Row row : {Row{32, 7.4e-6}, {64, 8.4e-7}, {128, 5.1e-8}, {256, 1.9e-9}}) {
    before = last;
    last = error_in_v(row.cells, 4);
    tables.at_most(label(row.cells), last, row.printed);
  }
  tables.at_least("order from 128 to 256 cells", std::log2(before / last), 3.8);
}

const Listing listing("tau", 2, table_6);

}  // namespace
}  // namespace kiln::papers
