// Heat conduction in a material that conducts better when it is hot:
//
//   du/dt = div((1 + u^2) grad u) + f   on the unit square,
//
// with f, the walls and the start taken from the solution u = exp(-t) sin(pi x) sin(pi y).

#include <cstdio>
#include <kiln/kiln.hpp>

struct Conduction {
  template <class T>
  KOKKOS_FUNCTION T diffusion(kiln::Point<2> /*p*/, T u) const {
    return 1 + u * u;
  }
  KOKKOS_FUNCTION double forcing(kiln::Point<2> p) const {
    const double u = exact(p);
    const double scale = kiln::pi * kiln::exp(-p.t);
    const double u_x = scale * kiln::cos(kiln::pi * p[0]) * kiln::sin(kiln::pi * p[1]);
    const double u_y = scale * kiln::sin(kiln::pi * p[0]) * kiln::cos(kiln::pi * p[1]);
    return -u + (1 + u * u) * 2 * kiln::pi * kiln::pi * u - 2 * u * (u_x * u_x + u_y * u_y);
  }
  KOKKOS_FUNCTION double boundary(kiln::Side /*side*/, kiln::Point<2> /*p*/) const { return 0; }
  KOKKOS_FUNCTION double initial(kiln::Point<2> p) const { return exact(p); }
  KOKKOS_FUNCTION double exact(kiln::Point<2> p) const {
    return kiln::exp(-p.t) * kiln::sin(kiln::pi * p[0]) * kiln::sin(kiln::pi * p[1]);
  }
};

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  kiln::Solver solver(Conduction{}, kiln::Grid<2>({128, 128}));  // the only allocation
  if (const kiln::Status status = solver.advance_to(1.0); !status) {
    std::printf("%s\n", status.message());
    return 1;
  }
  std::printf("%ld steps, error %.2e\n", static_cast<long>(solver.counters().steps), solver.max_error());
  return solver.max_error() < 3e-5 ? 0 : 1;
}
