#pragma once

#include "kiln/problem/physics.hpp"

namespace kiln::test {

/// Linear conduction in any dimension, in a body with an inclusion:
///   capacity du/dt = div(diffusion grad u) - absorption u + forcing.
struct Material {
  static constexpr bool linear = true;

  struct Face {
    Wall kind = Wall::value;
    double inflow = 0;
    double transfer = 0;  ///< the flux is inflow - transfer * u
  };
  struct Along {
    double conductivity = 1;
    double from = -10, to = 10;  ///< the inclusion
    double wall_slope = 0;       ///< of the value on value walls
    Face faces[2];
  };

  Along axes[3];
  double contrast = 1;  ///< the conductivity of the inclusion over that of the rest
  double ripple = 0;    ///< a smooth variation of the conductivity and the capacity, below 1
  double absorption = 0;
  double heating = 1;

  template <int Dim>
  KOKKOS_FUNCTION double capacity(Point<Dim> p) const {
    return 1 - ripple * bump(p);
  }
  template <int Dim>
  KOKKOS_FUNCTION Vector<double, Dim> diffusion(Point<Dim> p) const {
    bool inside = true;
    for (int axis = 0; axis < Dim; ++axis)
      inside = inside && p[axis] > axes[axis].from && p[axis] < axes[axis].to;
    const double factor = (inside ? contrast : 1) * (1 + ripple * bump(p));
    Vector<double, Dim> diagonal{};
    for (int axis = 0; axis < Dim; ++axis) diagonal[axis] = factor * axes[axis].conductivity;
    return diagonal;
  }
  template <int Dim, class T>
  KOKKOS_FUNCTION T source(Point<Dim> /*p*/, T u) const {
    return -absorption * u;
  }
  template <int Dim>
  KOKKOS_FUNCTION double forcing(Point<Dim> p) const {
    return heating * (1 + bump(p));
  }
  Wall wall(Side side) const { return face(side).kind; }
  template <int Dim, class T>
  KOKKOS_FUNCTION T boundary(Side side, Point<Dim> p, T u) const {
    if (face(side).kind == Wall::flux) return face(side).inflow - face(side).transfer * u;
    double value = 0;
    for (int axis = 0; axis < Dim; ++axis) value += axes[axis].wall_slope * p[axis];
    return value;
  }

  KOKKOS_FUNCTION const Face& face(Side side) const {
    return axes[static_cast<int>(side) / 2].faces[static_cast<int>(side) % 2];
  }
  // Between 0 and 1, and unchanged by a swap of axes.
  template <int Dim>
  KOKKOS_FUNCTION static double bump(Point<Dim> p) {
    double product = 1;
    for (int axis = 0; axis < Dim; ++axis) product *= 4 * p[axis] * (1 - p[axis]);
    return product;
  }
};

/// For a Material without contrast and ripple.
struct UniformMaterial : Material {
  static constexpr bool constant_coefficients = true;
};

}  // namespace kiln::test
