// Section 3: the buoyancy-driven cavity. The paper's gravity points up the y axis and Kiln's down, so its y
// is 1 - y here. Runs of a set number of cycles need the solver's parts, not its public interface.

#include "../reference/cavity.hpp"
#include "../paper.hpp"
#include "kiln/detail/engines/flow_engine.hpp"
#include "kiln/flow/detail/convection.hpp"

namespace kiln::papers {
namespace {

namespace known = reference::cavity;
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
  tables.against_print(row + digits("psi", found.psi, 6), found.psi, {printed.psi, 5e-7});
  tables.against_print(row + digits("T", found.temperature, 6), found.temperature,
                       {printed.temperature, 5e-7});
  tables.against_print(row + digits("xi", found.vorticity, 2), found.vorticity, {printed.vorticity, 5e-3});
}

// The centre does not show which way the fluid turns.
void off_centre(Tables& tables) {
  tables.heading("Row 1 off the centre, which the paper does not print");
  Engine engine(cavity(16), 0, {});
  require(engine.model().solve());
  const auto at = [&](int output, double x, double y) { return engine.model().probe(output, x, 1 - y); };
  tables.against_reference("T(1/2, 1/4)", at(Convection::heat, 0.5, 0.25), {known::off_centre[0], 1e-6});
  tables.against_reference("T(1/2, 3/4)", at(Convection::heat, 0.5, 0.75), {known::off_centre[1], 1e-6});
  tables.against_reference("psi(1/4, 1/4)", at(Convection::psi, 0.25, 0.25), {known::off_centre[2], 1e-6});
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
  tables.remark(
      "The paper leaves details open, and Kiln iterates on the mixed form, so these are other runs.");
  tables.remark("They have no reference of their own, and must only lie near the converged solution.");
  const auto judge = [&](const std::string& name, Centre found, double psi, double temperature) {
    tables.not_reproduced(name + ": psi", found.psi, psi, {known::centre[0], 0.03});
    tables.not_reproduced(name + ": T", found.temperature, temperature, {known::centre[1], 1e-3});
    return found.psi;
  };
  judge("A", run(0, 2), 1.3398, 0.4761);
  judge("B", run(0, 3), 1.2226, 0.4749);
  judge("C", run(2, 2), 1.1260, 0.4739);
  const double d = judge("D", run(3, 3), 1.2090, 0.4739);
  const double e = judge("E", run(3, 3, true), 1.2121, 0.4738);
  tables.at_most("psi of E and D differ no more than his", abs(e - d), 1.2121 - 1.2090);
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
  tables.heading("Error reduction per cycle, which the paper does not print");
  for (int n = 0; n < 2; ++n) {
    const int cells = n == 0 ? 16 : 64;
    const auto judge = [&](const std::string& name, int column, Convergence found) {
      tables.against_reference(name + ", h = 1/" + std::to_string(cells), found.rate,
                               {known::rates[n][column], 0.01});
      return found.cycles;
    };
    judge("V(2,0)", 0, converge(cells, Cycle::v, {2, 0}));
    judge("V(1,1)", 1, converge(cells, Cycle::v, {1, 1}));
    judge("V(2,2)", 2, converge(cells, Cycle::v, {2, 2}));
    for (const bool parallel : {false, true}) {
      const int cycles = judge(parallel ? "W(1,1), time-parallel" : "W(1,1)", parallel ? 4 : 3,
                               converge(cells, Cycle::w, {1, 1}, parallel));
      tables.at_most("  cycles to an error of 1e-8", cycles, 14);
    }
  }
}

void table(Tables& tables) {
  tables.heading("Rows 1 to 3: the centre of the cavity at t = 1");
  exact_row(tables, "dt = 1/4, h = 1/16: ", 16, 0.25, {1.203050, 0.473829, 31.86});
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
  for (int n = 0; n < 3; ++n) tables.against_print(name + labels[n], found[n], relative(published[n], 0.01));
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
