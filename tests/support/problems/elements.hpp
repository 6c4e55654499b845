#pragma once
// Problems on triangles, and their mesh.

#include <kiln/element_solver.hpp>

namespace kiln::test {

/// With `growth` 0 the solution is 1 + x: the right wall takes in what its conductivity carries.
struct Rod {
  double growth = 0;

  template <class T>
  KOKKOS_FUNCTION T diffusion(Point<2> /*p*/, T u) const {
    return 1 / u;
  }
  template <class T>
  KOKKOS_FUNCTION T source(Point<2> /*p*/, T u) const {
    return 1 / (u * u) + growth * exp(u);
  }
  template <class T>
  KOKKOS_FUNCTION T boundary(int number, Point<2> p, T u) const {
    return number == 1 ? 2.5 - u : T(1 + p[0]);
  }
  KOKKOS_FUNCTION double initial(Point<2> /*p*/) const { return 1; }
};

/// Its minimum is u = 0.
struct Well {
  template <class T>
  KOKKOS_FUNCTION T energy(Point<2> /*p*/, T u, Vector<T, 2> g) const {
    return g[0] * g[0] + g[1] * g[1] - cos(u);
  }
  KOKKOS_FUNCTION double initial(Point<2> /*p*/) const { return 2; }
};

inline SimplexMesh unit_square() {
  SimplexMesh mesh = triangulate(Grid<2>({5, 3}));
  mesh.boundaries[1].kind = Wall::flux;
  return mesh;
}

inline ElementOptions refined(int times) {
  ElementOptions options;
  options.refinements = times;
  options.extrapolations = 1;
  return options;
}

}  // namespace kiln::test
