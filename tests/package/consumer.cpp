// A user's program: du/dt = Laplace(u) on the unit square, whose solution is
// u = exp(-2 pi^2 t) sin(pi x) sin(pi y).
#include <kiln/kiln.hpp>
#ifdef HAS_CHECKPOINTS
#include <kiln/checkpoint.hpp>
#endif

#include <cstdlib>
#include <cstring>
#include <iostream>

struct Heat {
  KOKKOS_FUNCTION double diffusion(kiln::Point<2> /*p*/) const { return 1; }
  KOKKOS_FUNCTION double initial(kiln::Point<2> p) const { return exact(p); }
  KOKKOS_FUNCTION double boundary(kiln::Side /*side*/, kiln::Point<2> /*p*/) const { return 0; }
  KOKKOS_FUNCTION double exact(kiln::Point<2> p) const {
    const double amplitude = kiln::exp(-2 * kiln::pi * kiln::pi * p.t);
    return amplitude * kiln::sin(kiln::pi * p[0]) * kiln::sin(kiln::pi * p[1]);
  }
};

int main(int argc, char** argv) {
  const kiln::Grid<2> grid({64, 64});
  kiln::Options options;
  options.checkpoints = true;
  // Before Kokkos runs, a plan can be made, but no solver.
  const std::size_t planned = kiln::plan(Heat{}, grid, options).memory.bytes;
  try {
    const kiln::Solver early(Heat{}, grid, options);
    return EXIT_FAILURE;
  } catch (const kiln::Error& error) {
    if (std::strstr(error.what(), "Kokkos is not initialised") == nullptr) return EXIT_FAILURE;
  }

  const Kokkos::ScopeGuard guard(argc, argv);
  kiln::Solver solver(Heat{}, grid, options);
  if (solver.plan().memory.bytes != planned) return EXIT_FAILURE;
  if (const kiln::Status status = solver.advance_to(0.1); !status) {
    std::cerr << status.message() << '\n';
    return EXIT_FAILURE;
  }
#ifdef HAS_CHECKPOINTS
  if (!kiln::save_checkpoint(solver, "heat.h5")) return EXIT_FAILURE;
  solver.reset();
  if (!kiln::restore_checkpoint(solver, "heat.h5") || solver.time() != 0.1) return EXIT_FAILURE;
#endif

  // The five-point stencil slows the decay by a part in 12 / (pi h)^2, which leaves an error of 5.5e-5.
  const double error = solver.max_error();
  std::cout << solver.solution().size() << " values, largest error " << error << '\n';
  return error < 1e-4 ? EXIT_SUCCESS : EXIT_FAILURE;
}
