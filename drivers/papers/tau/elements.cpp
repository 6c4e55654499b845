// Extrapolation on elements: the paper's finite-element form (its section 4) and its energy form (section 3).

#include <kiln/element_solver.hpp>

#include "../paper.hpp"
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
  tables.cell("stiffness matrix (Lemma 4.1)", 0, stiffness_mismatch(), 1e-11);
  tables.cell("solution for a constant source (Theorem 4.2)", 0, solution_mismatch(), 1e-9);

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
    tables.cell(label + ", extrapolated linear", linear, error(mesh, values_of(solver), gradient),
                1e-3 * linear);
    tables.cell(label + ", quadratic", direct, error(mesh, Skewed{}.quadratic_solution(mesh), gradient),
                1e-3 * direct);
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
  constexpr const char* names[] = {"no extrapolation", "one step", "two steps"};
  constexpr double independent[3][2] = {{4.60e-5, 1.15e-5}, {9.31e-8, 5.81e-9}, {1.36e-7, 8.45e-9}};
  const auto order = [](int steps, int stride) {
    return std::log2(layer_error(5, steps, stride) / layer_error(6, steps, stride));
  };
  tables.heading("Figure 2: the order of energy extrapolation, from 256 to 512 intervals at nu = 0.1");
  tables.cell(names[0], 2, order(0, 1), 0.04);
  tables.cell(names[1], 4, order(1, 1), 0.08);
  tables.cell("two steps, on every fourth node", 6, order(2, 4), 0.12);
  tables.not_reproduced("two steps, on all nodes", 6, 4.01, order(2, 1), 0.08);

  tables.heading("The L2 errors behind it, against an independent implementation: the paper prints none");
  for (int steps = 0; steps < 3; ++steps) {
    for (int finer = 0; finer < 2; ++finer) {
      const double wanted = independent[steps][finer];
      tables.cell(names[steps] + (", " + std::to_string(256 << finer) + " intervals"), wanted,
                  layer_error(5 + finer, steps), 0.02 * wanted);
    }
  }
}

const Listing element_listing("tau", 3, finite_elements);
const Listing energy_listing("tau", 4, energy);

}  // namespace
}  // namespace kiln::papers
