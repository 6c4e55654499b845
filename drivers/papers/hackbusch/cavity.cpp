// Section 3: the buoyancy-driven cavity. The paper's gravity points up the y axis and Kiln's down, so its y
// is 1 - y here. Runs of a set number of cycles need the solver's parts, not its public interface.

#include "../paper.hpp"
#include "kiln/detail/engines/flow_engine.hpp"
#include "kiln/flow/detail/convection.hpp"

namespace kiln::papers {
namespace {

using detail::flow::Convection;
using detail::flow::Sweeps;
using Engine = detail::FlowEngine<Convection>;

constexpr int steps = 4;

void require(const Status& status) {
  if (!status) throw Error(status);
}

Convection::Problem air(int cells, double rayleigh) {
  Convection::Problem problem(detail::flow::Cells(detail::Domain(Grid<2>({cells, cells}))));
  problem.rayleigh = rayleigh;
  problem.prandtl = 0.71;
  return problem;
}

Convection::Problem cavity(int cells, double step = 1.0 / steps) {
  Convection::Problem problem = air(cells, 1000);
  problem.walls[0] = [](double /*x*/, double /*y*/, double /*t*/) { return 0.0; };
  problem.walls[1] = [](double /*x*/, double /*y*/, double t) { return t * (2 - t); };
  problem.span = {0, 1, step};
  problem.window = steps;
  problem.tolerance = 1e-12;
  problem.coarsest_cells = 4;
  return problem;
}

struct Centre {
  double psi, temperature, vorticity;
};

Centre centre_of(const Convection& model) {
  return {model.probe(Convection::psi, 0.5, 0.5), model.probe(Convection::heat, 0.5, 0.5),
          model.probe(Convection::vorticity, 0.5, 0.5)};
}

std::string digits(const char* name, double value, int decimals) {
  char text[64];
  std::snprintf(text, sizeof text, "%s = %.*f", name, decimals, value);
  return text;
}

void exact_row(Tables& tables, const std::string& row, int cells, double step, Centre printed) {
  Engine engine(cavity(cells, step), 0, {});
  require(engine.model().solve());
  const Centre found = centre_of(engine.model());
  tables.cell(row + digits("psi", found.psi, 6), printed.psi, found.psi, 5e-7);
  tables.cell(row + digits("T", found.temperature, 6), printed.temperature, found.temperature, 5e-7);
  tables.cell(row + digits("xi", found.vorticity, 2), printed.vorticity, found.vorticity, 5e-3);
}

constexpr Centre row_1 = {1.203050, 0.473829, 31.86};

// The centre does not show which way the fluid turns.
void off_centre(Tables& tables) {
  tables.heading("Row 1 off the centre; in place of printed values, those of an independent direct solve");
  Engine engine(cavity(16), 0, {});
  require(engine.model().solve());
  const auto at = [&](int output, double x, double y) { return engine.model().probe(output, x, 1 - y); };
  tables.cell("T(1/2, 1/4)", 0.581505, at(Convection::heat, 0.5, 0.25), 1e-6);
  tables.cell("T(1/2, 3/4)", 0.367033, at(Convection::heat, 0.5, 0.75), 1e-6);
  tables.cell("psi(1/4, 1/4)", 0.475527, at(Convection::psi, 0.25, 0.25), 1e-6);
}

// Nested iteration, then V(2,0) cycles: first with one coarse step for the window, then with equal steps.
Centre run(int coarse_cycles, int plain_cycles, bool time_parallel = false) {
  Convection::Problem problem = cavity(16);
  problem.cycle = Cycle::v;
  problem.sweeps = {2, 0};
  problem.time_parallel = time_parallel;
  Engine engine(problem, 0, {});
  Convection& model = engine.model();
  require(model.open_window(steps, 1.0 / steps));
  for (int n = 0; n < coarse_cycles + plain_cycles; ++n) {
    model.iteration().set_window(steps, 1.0 / steps, n < coarse_cycles);
    if (n == 0) {
      model.iteration().start();
    } else {
      model.iteration().cycle(model.target());
    }
  }
  model.close_window();
  return centre_of(model);
}

void runs(Tables& tables) {
  tables.heading("Rows 4 to 8: runs A to E");
  tables.remark("Not reproduced: the paper leaves details open, and Kiln iterates on the mixed form.");
  const auto show = [&](const std::string& name, Centre found, double psi, double temperature) {
    tables.remark(name + digits(": psi", found.psi, 4) + digits(", T", found.temperature, 4) +
                  digits("; printed: psi", psi, 4) + digits(", T", temperature, 4));
    return found;
  };
  show("A", run(0, 2), 1.3398, 0.4761);
  show("B", run(0, 3), 1.2226, 0.4749);
  show("C", run(2, 2), 1.1260, 0.4739);
  const Centre d = show("D", run(3, 3), 1.2090, 0.4739);
  const Centre e = show("E", run(3, 3, true), 1.2121, 0.4738);
  tables.cell("D against row 1: psi", row_1.psi, d.psi, 0.03);
  tables.cell("D against row 1: T", row_1.temperature, d.temperature, 1e-3);
  tables.cell("E against row 1: psi", row_1.psi, e.psi, 0.03);
  tables.cell("E against row 1: T", row_1.temperature, e.temperature, 1e-3);
  tables.cell("E less D: psi", 1.2121 - 1.2090, e.psi - d.psi, 0.01 - (1.2121 - 1.2090));
}

struct Convergence {
  double rate;  ///< over the later half of the cycles
  int cycles;
};

// From zero, until the largest error in psi over the window is 1e-8.
Convergence converge(int cells, Cycle cycle, Sweeps sweeps, bool time_parallel = false) {
  Convection::Problem problem = cavity(cells);
  Engine exact(problem, 0, {});
  require(exact.model().solve());
  problem.cycle = cycle;
  problem.sweeps = sweeps;
  problem.time_parallel = time_parallel;
  Engine engine(problem, 0, {});
  Convection& model = engine.model();
  require(model.open_window(steps, 1.0 / steps));
  const detail::flow::System& system = model.iteration().finest();
  std::vector<double> errors;
  while (errors.size() < 2 || (errors.size() < 20 && errors.back() > 1e-8)) {
    model.iteration().cycle(model.target());
    errors.push_back(
        system.vectors().locate_largest(system.state, exact.model().iteration().finest().state).worst);
  }
  const int count = static_cast<int>(errors.size());
  const int half = count / 2;
  return {pow(errors.back() / errors[count - 1 - half], 1.0 / half), count};
}

void rates(Tables& tables) {
  tables.heading("Error reduction per cycle; in place of printed values, those of an independent program");
  for (const int cells : {16, 64}) {
    const std::string grid = ", h = 1/" + std::to_string(cells);
    const bool coarse = cells == 16;
    tables.cell("V(2,0)" + grid, coarse ? 0.24 : 0.84, converge(cells, Cycle::v, {2, 0}).rate, 0.05);
    tables.cell("V(1,1)" + grid, coarse ? 0.18 : 0.62, converge(cells, Cycle::v, {1, 1}).rate, 0.05);
    tables.cell("V(2,2)" + grid, coarse ? 0.14 : 0.24, converge(cells, Cycle::v, {2, 2}).rate, 0.05);
    for (const bool parallel : {false, true}) {
      const Convergence w = converge(cells, Cycle::w, {1, 1}, parallel);
      const std::string name = (parallel ? "W(1,1), time-parallel" : "W(1,1)") + grid;
      tables.cell(name, coarse ? 0.21 : 0.23, w.rate, 0.05);
      tables.cell("  cycles beyond 14 to an error of 1e-8", 0, max(0, w.cycles - 14), 0);
    }
  }
}

void table(Tables& tables) {
  tables.heading("Rows 1 to 3: the centre of the cavity at t = 1");
  exact_row(tables, "dt = 1/4, h = 1/16: ", 16, 0.25, row_1);
  exact_row(tables, "dt = 1/8, h = 1/16: ", 16, 0.125, {1.208916, 0.480620, 32.04});
  exact_row(tables, "dt = 1/4, h = 1/8: ", 8, 0.25, {1.317663, 0.473752, 32.55});
  off_centre(tables);
  runs(tables);
  rates(tables);
}

void steady_row(Tables& tables, const std::string& name, double rayleigh, std::array<double, 3> published) {
  constexpr int cells = 128;
  Convection::Problem problem = air(cells, rayleigh);
  problem.walls[0] = problem.walls[1] = [](double x, double /*y*/, double /*t*/) { return 1 - x; };
  Engine engine(problem, 0, {});
  Convection& model = engine.model();
  require(model.solve());
  std::array<double, 3> found = {model.inflow(0), 0, 0};
  for (int node = 0; node <= cells; ++node) {
    found[1] = max(found[1], model.probe(Convection::u, 0.5, 1.0 * node / cells));
    found[2] = max(found[2], model.probe(Convection::v, 1.0 * node / cells, 0.5));
  }
  const char* const labels[] = {"mean Nusselt number", "largest u on x = 1/2", "largest v on y = 1/2"};
  for (int n = 0; n < 3; ++n) tables.cell(name + labels[n], published[n], found[n], 0.01 * published[n]);
}

void steady(Tables& tables) {
  tables.heading(
      "The steady cavity of G. de Vahl Davis, Int. J. Numer. Meth. Fluids 3 (1983), on 128^2 cells");
  steady_row(tables, "Ra = 1e3: ", 1e3, {1.118, 3.649, 3.697});
  steady_row(tables, "Ra = 1e4: ", 1e4, {2.243, 16.178, 19.617});
  steady_row(tables, "Ra = 1e5: ", 1e5, {4.519, 34.73, 68.59});
}

const Listing listing("hackbusch", "W. Hackbusch, Parabolic multi-grid methods (1984)", table);
const Listing benchmark("hackbusch", 9, steady);

}  // namespace
}  // namespace kiln::papers
