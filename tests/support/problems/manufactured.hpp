#pragma once
// Single fields with a known solution.

#include "kiln/problem/physics.hpp"

namespace kiln::test {

/// u = cos(w t) (1 + tilt (x + y + z)) + amplitude cos(w t + 1) prod cos(wavenumber x_a + phase).
struct KnownSolution {
  double frequency = 3;
  double tilt = 0;
  double amplitude = 0.5;
  double wavenumber = 2 * pi;
  double phase = 0.4;

  template <int Dim>
  KOKKOS_FUNCTION double exact(Point<Dim> p) const {
    return cos(frequency * p.t) * plane(p) + amplitude * cos(frequency * p.t + 1) * waves(p, -1, -1);
  }
  template <int Dim>
  KOKKOS_FUNCTION double initial(Point<Dim> p) const {
    return exact(p);
  }
  template <int Dim>
  KOKKOS_FUNCTION double by_time(Point<Dim> p) const {
    const double angle = frequency * p.t;
    return -frequency * (sin(angle) * plane(p) + amplitude * sin(angle + 1) * waves(p, -1, -1));
  }
  /// The derivative along axis a, and then along b, if given.
  template <int Dim>
  KOKKOS_FUNCTION double along(Point<Dim> p, int a, int b = -1) const {
    const double angle = frequency * p.t;
    return (b < 0 ? cos(angle) * tilt : 0) + amplitude * cos(angle + 1) * waves(p, a, b);
  }

 private:
  template <int Dim>
  KOKKOS_FUNCTION double plane(Point<Dim> p) const {
    double sum = 1;
    for (int axis = 0; axis < Dim; ++axis) sum += tilt * p[axis];
    return sum;
  }
  template <int Dim>
  KOKKOS_FUNCTION double waves(Point<Dim> p, int a, int b) const {
    double product = (a < 0 ? 1 : wavenumber) * (b < 0 ? 1 : wavenumber);
    for (int axis = 0; axis < Dim; ++axis) {
      const int derivatives = (axis == a ? 1 : 0) + (axis == b ? 1 : 0);
      product *= cos(wavenumber * p[axis] + phase + derivatives * pi / 2);
    }
    return product;
  }
};

/// (1 + u^2 / 4) du/dt = div((1 + u^2) grad u) + f, with value walls or radiating ones.
/// With no amplitude and value walls, a Cartesian grid holds the solution exactly.
struct Manufactured : KnownSolution {
  unsigned flux_sides = 0;  ///< bit s: Side s
  int radial_power = 0;     ///< 1 on a cylinder and 2 on a sphere

  template <int Dim, class T>
  KOKKOS_FUNCTION T capacity(Point<Dim> /*p*/, T u) const {
    return 1 + 0.25 * u * u;
  }
  template <int Dim, class T>
  KOKKOS_FUNCTION T diffusion(Point<Dim> /*p*/, T u) const {
    return 1 + u * u;
  }
  template <int Dim>
  KOKKOS_FUNCTION double forcing(Point<Dim> p) const {
    const double u = exact(p);
    double laplacian = radial_power * (p[0] > 1e-6 ? along(p, 0) / p[0] : along(p, 0, 0));
    double steepness = 0;
    for (int axis = 0; axis < Dim; ++axis) {
      laplacian += along(p, axis, axis);
      steepness += detail::square(along(p, axis));
    }
    return capacity(p, u) * by_time(p) - diffusion(p, u) * laplacian - 2 * u * steepness;
  }
  KOKKOS_FUNCTION Wall wall(Side side) const {
    return detail::has_bit(flux_sides, static_cast<int>(side)) ? Wall::flux : Wall::value;
  }
  template <int Dim, class T>
  KOKKOS_FUNCTION T boundary(Side side, Point<Dim> p, T u) const {
    const double known = exact(p);
    if (wall(side) == Wall::value) return known;
    const int index = static_cast<int>(side);
    const double outwards = index % 2 == 0 ? -1 : 1;
    return outwards * diffusion(p, known) * along(p, index / 2) + known * known * known - u * u * u;
  }
};

/// du/dt = (1 + u^2) u_xx + u_xy + 2 u_yy + f, as a neighbourhood function.
struct NonDivergence : KnownSolution {
  Wall kind = Wall::value;  ///< flux walls mirror the field
  double mixing = 1;        ///< the factor of u_xy

  template <class T>
  KOKKOS_FUNCTION T rate(Point<2> /*p*/, Neighbourhood<T, 2> u) const {
    const double hx = u.spacing(0);
    const double hy = u.spacing(1);
    return (1 + u() * u()) * (u(-1, 0) - 2 * u() + u(1, 0)) / (hx * hx) +
           mixing * (u(1, 1) - u(-1, 1) - u(1, -1) + u(-1, -1)) / (4 * hx * hy) +
           2 * (u(0, -1) - 2 * u() + u(0, 1)) / (hy * hy);
  }
  KOKKOS_FUNCTION double forcing(Point<2> p) const {
    const double u = exact(p);
    return by_time(p) - (1 + u * u) * along(p, 0, 0) - mixing * along(p, 0, 1) - 2 * along(p, 1, 1);
  }
  Wall wall(Side /*side*/) const { return kind; }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<2> p) const {
    return kind == Wall::value ? exact(p) : 0;
  }
};

}  // namespace kiln::test
