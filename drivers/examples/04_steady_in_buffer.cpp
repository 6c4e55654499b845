// A steady state in memory that the program owns. A ball of radius 1 is heated evenly and radiates:
//
//   div((1 + u) grad u) + q = 0,   with an inflow of -u^4 through the surface.
//
// All the heat leaves there, so the surface has u^4 = q / 3. Inside, u + u^2 / 2 exceeds its value at the
// surface by q (1 - r^2) / 6. The grid is the radius and the polar angle.

#include <cstdio>
#include <kiln/kiln.hpp>

struct RadiatingBall {
  double heating = 48;

  template <class T>
  KOKKOS_FUNCTION T diffusion(kiln::Point<2> /*p*/, T u) const {
    return 1 + u;
  }
  KOKKOS_FUNCTION double forcing(kiln::Point<2> /*p*/) const { return heating; }
  kiln::Wall wall(kiln::Side /*side*/) const { return kiln::Wall::flux; }  // the centre and axis are no walls
  template <class T>
  KOKKOS_FUNCTION T boundary(kiln::Side /*side*/, kiln::Point<2> /*p*/, T u) const {
    return -u * u * u * u;
  }
  double minimum() const { return 0; }
  KOKKOS_FUNCTION double initial(kiln::Point<2> p) const { return 1 + 0.5 * p[0] * kiln::cos(p[1]); }
  KOKKOS_FUNCTION double exact(kiln::Point<2> p) const {
    const double surface = kiln::pow(heating / 3, 0.25);
    return kiln::sqrt((1 + surface) * (1 + surface) + heating * (1 - p[0] * p[0]) / 3) - 1;
  }
};

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  kiln::Grid<2> grid({100, 30}, {0, 0}, {1, kiln::pi});
  grid.geometry = kiln::Geometry::spherical;
  kiln::Options options;
  options.steady = true;

  const kiln::Plan plan = kiln::plan(RadiatingBall{}, grid, options);
  std::printf("%s\n", plan.stages.c_str());
  for (const auto& item : plan.memory.items) std::printf("%10zu  %s\n", item.bytes, item.name.c_str());

  const Kokkos::View<char*, kiln::MemorySpace> memory("mine", plan.memory.bytes);
  options.buffer = {memory.data(), memory.size()};
  kiln::Solver solver(RadiatingBall{}, grid, options);
  if (const kiln::Status status = solver.solve(); !status) {
    std::printf("%s\n", status.message());
    return 1;
  }
  // The finite volumes happen to be exact for this solution, which leaves the error of the iteration.
  std::printf("centre %.6f, error %.1e\n", solver.probe({0, 0}), solver.max_error());
  return solver.max_error() < 1e-6 ? 0 : 1;
}
