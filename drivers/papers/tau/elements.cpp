// Extrapolation on elements: the paper's finite-element form (its section 4) and its energy form (section 3).

#include <kiln/element_solver.hpp>

#include "../paper.hpp"
#include "../reference/layer_energy.hpp"
#include "quadratic_elements.hpp"

namespace kiln::papers {
namespace {

using quadratic::kxx;
using quadratic::kxy;
using quadratic::kyy;
using quadratic::Xy;

template <class View>
auto on_host(const View& view) {
  return Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), view);
}

template <int Dim, class Physics>
ElementSolver<Dim> solved(const Physics& physics, const SimplexMesh& mesh, int refinements,
                          int extrapolations) {
  ElementOptions options;
  options.refinements = refinements;
  options.extrapolations = extrapolations;
  options.tolerance = 1e-13;
  ElementSolver<Dim> solver(physics, mesh, options);
  if (const Status status = solver.solve(); !status) throw Error(status);
  return solver;
}

std::vector<double> values_of(const ElementSolver<2>& solver) {
  const auto u = on_host(solver.solution());
  return {u.data(), u.data() + u.size()};
}

quadratic::Mesh as_quadratic(const ElementSolver<2>& solver) {
  const auto x = on_host(solver.nodes());
  const auto cells = on_host(solver.cells());
  quadratic::Mesh mesh;
  for (std::size_t node = 0; node < x.extent(0); ++node) mesh.nodes.push_back({x(node, 0), x(node, 1)});
  for (std::size_t c = 0; c < cells.extent(0); c += 4) {
    mesh.triangles.push_back(
        {cells(c, 0), cells(c + 1, 1), cells(c + 2, 2), cells(c + 1, 2), cells(c, 2), cells(c, 1)});
  }
  return mesh;
}

// Problem (32), whose solution is sin(pi x) sin(pi y); or the same with a constant source.
struct Skewed {
  bool constant = false;

  KOKKOS_FUNCTION Tensor<double, 2> diffusion(Point<2> /*p*/) const { return {{{kxx, kxy}, {kxy, kyy}}}; }
  KOKKOS_FUNCTION double source(Point<2> p) const {
    const double x = pi * p[0];
    const double y = pi * p[1];
    return constant ? 100 : pi * pi * (9 * sin(x) * sin(y) - 8 * cos(x) * cos(y));
  }
  std::vector<double> quadratic_solution(const quadratic::Mesh& mesh) const {
    return quadratic::solve(mesh, [&](Xy x) { return source({{x[0], x[1]}, 0}); });
  }
};

// The quadratic form of that tensor, for values of 1 at two places and 0 elsewhere.
struct Pair {
  Point<2> places[2];

  template <class T>
  KOKKOS_FUNCTION T energy(Point<2> /*p*/, T /*u*/, Vector<T, 2> g) const {
    return kxx * g[0] * g[0] + 2 * kxy * g[0] * g[1] + kyy * g[1] * g[1];
  }
  KOKKOS_FUNCTION double boundary(int /*number*/, Point<2> p) const {
    double value = 0;
    for (const Point<2>& place : places) value += p[0] == place[0] && p[1] == place[1] ? 1 : 0;
    return value;
  }
};

// On one obtuse triangle, whose six nodes all lie on its boundary.
double stiffness_mismatch() {
  const SimplexMesh one{2, {0.1, 0.2, 1.7, 0.5, -0.4, 1.1}, {0, 1, 2}, {{Wall::value, {0, 1, 1, 2, 2, 0}}}};
  const quadratic::Mesh mesh = as_quadratic(solved<2>(Pair{}, one, 1, 1));
  const quadratic::Triangle& nodes = mesh.triangles[0];
  const quadratic::Stiffness wanted = stiffness(mesh, nodes);
  const auto place = [&](int i) { return Point<2>{{mesh.nodes[nodes[i]][0], mesh.nodes[nodes[i]][1]}, 0}; };
  const auto form = [&](int i, int j) { return solved<2>(Pair{{place(i), place(j)}}, one, 1, 1).energy(); };
  double sum = 0;
  for (int i = 0; i < 6; ++i) {
    for (int j = 0; j <= i; ++j) sum += abs((form(i, j) - (form(i, i) + form(j, j)) / 4) / 2 - wanted[i][j]);
  }
  return sum;
}

double solution_mismatch() {
  SimplexMesh mesh = triangulate(Grid<2>({2, 2}));
  mesh.nodes[8] = 0.62;
  mesh.nodes[9] = 0.43;
  const ElementSolver<2> solver = solved<2>(Skewed{true}, mesh, 3, 1);
  const std::vector<double> u = values_of(solver);
  const std::vector<double> wanted = Skewed{true}.quadratic_solution(as_quadratic(solver));
  double sum = 0;
  for (std::size_t node = 0; node < u.size(); ++node) sum += abs(u[node] - wanted[node]);
  return sum;
}

void finite_elements(Tables& tables) {
  tables.heading("Extrapolated linear against quadratic triangles: the sum of all differences");
  tables.at_most("stiffness matrix (Lemma 4.1)", stiffness_mismatch(), 1e-11);
  tables.at_most("solution for a constant source (Theorem 4.2)", solution_mismatch(), 1e-9);

  constexpr double printed[5][2] = {
      {.1306, .1426}, {.03347, .03481}, {.008426, .008539}, {.002110, .002118}, {.0005278, .0005283}};
  const auto gradient = [](Xy x) {
    return Xy{pi * cos(pi * x[0]) * sin(pi * x[1]), pi * sin(pi * x[0]) * cos(pi * x[1])};
  };
  tables.heading("Table 7: the error in the H1 seminorm");
  for (int level = 3; level <= 7; ++level) {
    const ElementSolver<2> solver = solved<2>(Skewed{}, triangulate(Grid<2>({1, 1})), level, 1);
    const quadratic::Mesh mesh = as_quadratic(solver);
    const auto [linear, direct] = printed[level - 3];
    const std::string label = "level " + std::to_string(level);
    tables.against_print(label + ", extrapolated linear", error(mesh, values_of(solver), gradient),
                         relative(linear, 1e-3));
    tables.against_print(label + ", quadratic", error(mesh, Skewed{}.quadratic_solution(mesh), gradient),
                         relative(direct, 1e-3), Source::driver);
  }
}

// Problem (16), with its signs put right. The solution is odd, and half of it is computed: on the whole
// interval the place of the layer is barely determined, and rounding moves it.
struct Layer {
  static constexpr double nu = 0.1;

  template <class T>
  KOKKOS_FUNCTION T energy(Point<1> /*p*/, T u, Vector<T, 1> g) const {
    return 2 * nu * nu * g[0] * g[0] + pow(u, 4) / 2 - u * u;
  }
  KOKKOS_FUNCTION double boundary(int /*number*/, Point<1> p) const { return tanh(p[0] / (2 * nu)); }
};

// The discrete L2 norm on (-1, 1), for 2^(refinements + 3) intervals, over every `stride`-th node.
double layer_error(int refinements, int extrapolations, int stride = 1) {
  const ElementSolver<1> solver = solved<1>(Layer{}, triangulate(Grid<1>({4})), refinements, extrapolations);
  const auto x = on_host(solver.nodes());
  const auto u = on_host(solver.solution());
  const int intervals = (4 << refinements) / stride;
  double sum = 0;
  for (int node = 0; node <= intervals; ++node)
    sum += pow(u(node) - Layer{}.boundary(0, {{x(node, 0)}, 0}), 2);
  return sqrt(2 * sum / intervals);
}

void energy(Tables& tables) {
  namespace known = reference::layer_energy;
  const auto judge = [&](const std::string& name, int steps, int stride, const double(&expected)[2]) {
    const double errors[] = {layer_error(5, steps, stride), layer_error(6, steps, stride)};
    for (int n = 0; n < 2 && stride == 1; ++n)
      tables.against_reference(name + ", " + std::to_string(256 << n) + " intervals", errors[n],
                               relative(expected[n], 0.02));
    const double order = std::log2(errors[0] / errors[1]);
    const Expected wanted = relative(std::log2(expected[0] / expected[1]), 0.02);
    // The paper's curve for two steps falls "much faster" than that for one.
    if (steps == 2 && stride == 1) return tables.not_reproduced(name + ": order", order, 6, wanted);
    tables.against_reference(name + ": order", order, wanted);
  };
  tables.heading("Figure 2: L2 errors of energy extrapolation at nu = 0.1; the paper has only a plot");
  judge("no extrapolation", 0, 1, known::errors[0]);
  judge("one step", 1, 1, known::errors[1]);
  judge("two steps", 2, 1, known::errors[2]);
  judge("two steps, on every fourth node", 2, 4, known::on_every_fourth_node);
}

const Listing element_listing("tau", 3, finite_elements);
const Listing energy_listing("tau", 4, energy);

}  // namespace
}  // namespace kiln::papers
