// The linear solver alone, under the program's own stencil and time stepper. Backward Euler for
// du/dt = Laplace(u) on the unit square, with u = 0 on the walls, solves in each step
//
//   (1 + 4 r) u(i, j) - r (u(i-1, j) + u(i+1, j) + u(i, j-1) + u(i, j+1)) = u_old(i, j),   r = dt / h^2.
//
// sin(pi x) sin(pi y) is an eigenvector: each step divides it by 1 + 8 r sin^2(pi h / 2).

#include <cmath>
#include <cstdio>
#include <kiln/kiln.hpp>

struct BackwardEuler {
  double r;

  KOKKOS_FUNCTION double operator()(kiln::Vector<int, 2> /*node*/, kiln::Vector<int, 2> offset) const {
    return offset[0] == 0 && offset[1] == 0 ? 1 + 4 * r : -r;
  }
};

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  constexpr int cells = 200;
  constexpr int steps = 10;
  constexpr double h = 1.0 / cells;
  constexpr double r = 0.005 / (h * h);

  kiln::LinearOptions options;
  options.multigrid.hierarchy = kiln::Hierarchy::geometric;  // the fastest, for so plain a stencil
  kiln::LinearSolver<2> solver(kiln::Grid<2>({cells, cells}), options);
  solver.set_stencil(BackwardEuler{r});

  const Kokkos::View<double**, kiln::MemorySpace> u("u", cells + 1, cells + 1);
  const auto host = Kokkos::create_mirror_view(u);
  const auto mode = [&](int i, int j) { return std::sin(kiln::pi * i * h) * std::sin(kiln::pi * j * h); };
  for (int i = 1; i < cells; ++i) {
    for (int j = 1; j < cells; ++j) host(i, j) = mode(i, j);
  }
  Kokkos::deep_copy(u, host);

  for (int step = 0; step < steps; ++step) {
    // The old field is both the right-hand side and the first guess.
    if (const kiln::Status status = solver.solve(u, u); !status) {
      std::printf("%s\n", status.message());
      return 1;
    }
  }

  Kokkos::deep_copy(host, u);
  const double amplitude = std::pow(1 + 8 * r * std::pow(std::sin(kiln::pi * h / 2), 2), -steps);
  double error = 0;
  for (int i = 0; i <= cells; ++i) {
    for (int j = 0; j <= cells; ++j) error = kiln::max(std::abs(host(i, j) - amplitude * mode(i, j)), error);
  }
  std::printf("%ld cycles in %d steps, error %.1e\n", static_cast<long>(solver.counters().cycles), steps,
              error);
  return error < 1e-8 ? 0 : 1;
}
