// expect: write `template <class T> T diffusion(Point<Dim>, T u)`
#include <kiln/kiln.hpp>

struct Physics {
  // Without the template there is no derivative.
  KOKKOS_FUNCTION double diffusion(kiln::Point<2>, double u) const { return 1 + u * u; }
};

void use() { kiln::Solver solver(Physics{}, kiln::Grid<2>({8, 8})); }
