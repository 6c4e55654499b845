// A body cut from the grid. A ball of radius 1 is heated evenly, and cooled through its surface:
//
//   div((1 + u) grad u) + 6 = 0,   with an inflow of -2 u.
//
// All the heat leaves there, so the surface has u = 1. Inside, u + u^2 / 2 exceeds its value at the surface
// by 1 - r^2.

#include <cstdio>
#include <kiln/kiln.hpp>

struct HeatedBody {
  KOKKOS_FUNCTION static double radius_squared(kiln::Point<3> p) {
    return p[0] * p[0] + p[1] * p[1] + p[2] * p[2];
  }

  KOKKOS_FUNCTION kiln::Inside domain(kiln::Point<3> p) const { return radius_squared(p) < 1; }
  template <class T>
  KOKKOS_FUNCTION T diffusion(kiln::Point<3> /*p*/, T u) const {
    return 1 + u;
  }
  KOKKOS_FUNCTION double forcing(kiln::Point<3> /*p*/) const { return 6; }
  kiln::Wall wall(kiln::Side /*side*/) const { return kiln::Wall::flux; }
  template <class T>
  KOKKOS_FUNCTION T boundary(kiln::Side /*side*/, kiln::Point<3> /*p*/, T u) const {
    return -2 * u;
  }
  KOKKOS_FUNCTION double exact(kiln::Point<3> p) const { return kiln::sqrt(6 - 2 * radius_squared(p)) - 1; }
};

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const kiln::Grid<3> grid({40, 40, 40}, {-1.1, -1.1, -1.1}, {1.1, 1.1, 1.1});
  kiln::Options options;
  options.steady = true;

  kiln::Solver solver(HeatedBody{}, grid, options);
  if (const kiln::Status status = solver.solve(); !status) {
    std::printf("%s\n", status.message());
    return 1;
  }
  std::printf("centre %.6f, error %.1e\n", solver.probe({0, 0, 0}), solver.max_error());
  return solver.max_error() < 2e-3 ? 0 : 1;
}
