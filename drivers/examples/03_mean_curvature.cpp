// An equation that is not a divergence, written as a function of a node's neighbourhood. A surface
// z = u(x, y) that moves with its mean curvature obeys
//
//   du/dt = ((1 + u_y^2) u_xx - 2 u_x u_y u_xy + (1 + u_x^2) u_yy) / (1 + u_x^2 + u_y^2).
//
// A sphere stays one and shrinks: u = sqrt(1 - 4 t - x^2 - y^2). The program follows its cap on two
// grids, and checks that the error falls with the square of the spacing.

#include <cstdio>
#include <kiln/kiln.hpp>

struct MeanCurvature {
  template <class T>
  KOKKOS_FUNCTION T rate(kiln::Point<2> /*p*/, kiln::Neighbourhood<T, 2> u) const {
    const double dx = u.spacing(0);
    const double dy = u.spacing(1);
    const T u_x = (u(1, 0) - u(-1, 0)) / (2 * dx);
    const T u_y = (u(0, 1) - u(0, -1)) / (2 * dy);
    const T u_xx = (u(1, 0) - 2 * u(0, 0) + u(-1, 0)) / (dx * dx);
    const T u_yy = (u(0, 1) - 2 * u(0, 0) + u(0, -1)) / (dy * dy);
    const T u_xy = (u(1, 1) - u(1, -1) - u(-1, 1) + u(-1, -1)) / (4 * dx * dy);
    return ((1 + u_y * u_y) * u_xx - 2 * u_x * u_y * u_xy + (1 + u_x * u_x) * u_yy) /
           (1 + u_x * u_x + u_y * u_y);
  }
  KOKKOS_FUNCTION double boundary(kiln::Side /*side*/, kiln::Point<2> p) const { return exact(p); }
  KOKKOS_FUNCTION double initial(kiln::Point<2> p) const { return exact(p); }
  KOKKOS_FUNCTION double exact(kiln::Point<2> p) const {
    return kiln::sqrt(1 - 4 * p.t - p[0] * p[0] - p[1] * p[1]);
  }
};

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  kiln::Options options;
  options.time.tolerance = 1e-8;
  double errors[2];
  for (int level = 0; level < 2; ++level) {
    const int cells = 32 << level;
    kiln::Solver solver(MeanCurvature{}, kiln::Grid<2>({cells, cells}, {-0.4, -0.4}, {0.4, 0.4}), options);
    if (const kiln::Status status = solver.advance_to(0.1); !status) {
      std::printf("%s\n", status.message());
      return 1;
    }
    errors[level] = solver.max_error();
    std::printf("%d x %d cells: error %.2e\n", cells, cells, errors[level]);
  }
  return errors[1] < errors[0] / 3.5 ? 0 : 1;
}
