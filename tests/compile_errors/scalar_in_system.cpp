// expect: in a system, u and the result are kiln::Fields
#include <kiln/kiln.hpp>

struct Physics {
  static constexpr int fields = 2;
  template <class T>
  KOKKOS_FUNCTION T source(kiln::Point<2>, kiln::Fields<T, 2> u) const {
    return u[0] * u[1];
  }
};

void use() { kiln::Solver solver(Physics{}, kiln::Grid<2>({8, 8})); }
