// expect: a `boundary` that takes u needs `Wall wall(Side) const`
#include <kiln/kiln.hpp>

struct Physics {
  KOKKOS_FUNCTION double diffusion(kiln::Point<2>) const { return 1; }
  template <class T>
  KOKKOS_FUNCTION T boundary(kiln::Side, kiln::Point<2>, T u) const {
    return -u;
  }
};

void use() { kiln::Solver solver(Physics{}, kiln::Grid<2>({8, 8})); }
