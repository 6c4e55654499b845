// expect: write `double initial(Point<Dim>)`
#include <kiln/kiln.hpp>

struct Physics {
  KOKKOS_FUNCTION double diffusion(kiln::Point<2>) const { return 1; }
  KOKKOS_FUNCTION double initial(kiln::Point<3> p) const { return p[2]; }
};

void use() { kiln::Solver solver(Physics{}, kiln::Grid<2>({8, 8})); }
