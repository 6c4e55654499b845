#pragma once
// Structs of one field with as many kinds of term as go together, for a GPU's general kernels.

#include <vector>

#include "kiln/kiln.hpp"

namespace kiln::test {

/// A body of two materials, with a patch and a fixed core. It lacks a diffusion.
struct Patched {
  enum Part { patch, core };

  KOKKOS_FUNCTION static double material(Point<3> p) { return p[0] < 0.31 ? 1 : 5; }

  KOKKOS_FUNCTION Inside domain(Point<3> p) const { return p[0] * p[0] + p[1] * p[1] + p[2] * p[2] < 0.8; }
  std::vector<Region> regions() const {
    return {{"patch", Region::Kind::flux_patch}, {"core", Region::Kind::fixed}};
  }
  KOKKOS_FUNCTION bool where(int region, Point<3> p) const {
    return region == patch ? p[0] * p[2] < 0.1 && p[0] > 0.1 : p[0] > 0.45 && p[1] > 0.45;
  }
  template <class T>
  KOKKOS_FUNCTION T amount(int region, Point<3> p, T u) const {
    return region == patch ? 2 - u * p[2] : T(1.5);
  }
  Wall wall(Side side) const { return side == Side::x_lower ? Wall::value : Wall::flux; }
  template <class T>
  KOKKOS_FUNCTION T boundary(Side side, Point<3> p, T u) const {
    return side == Side::x_lower ? T(1) : p[1] - u * u * u * u;
  }
  template <class T>
  KOKKOS_FUNCTION T storage(Point<3> /*p*/, T u) const {
    return u + u * u * u;
  }
  KOKKOS_FUNCTION double forcing(Point<3> p) const { return sin(p[0]) * sin(p[1]) * sin(p[2] + p.t); }
  KOKKOS_FUNCTION double initial(Point<3> p) const { return 1 + p[0] * p[1]; }
};

/// With all that moves the field along.
struct Streaming : Patched {
  template <class T>
  KOKKOS_FUNCTION T potential(Point<3> /*p*/, T u) const {
    return u * u;
  }
  template <class T>
  KOKKOS_FUNCTION Vector<T, 3> velocity(Point<3> p, T u) const {
    return {{90 * u, p[0] * u, 1 + u * u}};
  }
  template <class T>
  KOKKOS_FUNCTION Drift<T, 3> drift(Point<3> p, T u) const {
    return {{p[1] * u, u, 1 - u}};
  }
  template <class T>
  KOKKOS_FUNCTION T source(Point<3> p, T u, Vector<T, 3> g) const {
    return material(p) * exp(-u) + 0.01 * g[0] * g[1] + 0.1 * g[2];
  }
};

struct CrowdedStar : Streaming {
  template <class T>
  KOKKOS_FUNCTION T diffusion(Point<3> p, T u) const {
    return material(p) * (1 + u * u);
  }
};

/// With the sines in its forcing it would exceed the limit on the stack: see docs/building.md.
struct CrowdedTensor : Streaming {
  KOKKOS_FUNCTION double forcing(Point<3> p) const { return exp(p[0] * p[1]); }
  template <class T>
  KOKKOS_FUNCTION Tensor<T, 3> diffusion(Point<3> p, T u) const {
    return {{{2 + u, p[0] * u, 0.1}, {0, 2 + u * u, p[1]}, {0, 0, material(p) + u}}};
  }
};

/// Its diffusion and its patch use derivatives.
template <class Base>
struct ByDerivatives : Base {
  template <class T>
  KOKKOS_FUNCTION T diffusion(Point<3> p, T u, Vector<T, 3> g) const {
    return Patched::material(p) * (1 + u) * sqrt(1 + 0.01 * (g[0] * g[0] + g[1] * g[1] + g[2] * g[2]));
  }
  template <class T>
  KOKKOS_FUNCTION T amount(int region, Point<3> p, T u, Vector<T, 3> g) const {
    return Patched::amount(region, p, u) + (region == Patched::patch ? 0.1 : 0) * g[0];
  }
};

}  // namespace kiln::test
