#pragma once

#include "support/problems/manufactured.hpp"

namespace kiln::test {

/// Two fields, with every term there is, and each term depending on both. Without `jump` and `stencil`,
/// the solution is known.
struct Coupled {
  static constexpr int fields = 2;
  template <class T>
  using Both = Fields<T, 2>;

  KnownSolution solutions[2] = {{3, 0, 0.5, 2 * pi, 0.4}, {2, 0, 0.3, 2 * pi, 1.3}};
  unsigned flux_sides[2] = {};  ///< by field; bit s: Side s
  double speed = 1;
  double jump = 0;     ///< of the storage, diffusion and source, at x = 1/2 and y = 1/2
  double stencil = 0;  ///< the weight of the neighbourhood function

  template <int Dim, class T>
  KOKKOS_FUNCTION Both<T> storage(Point<Dim> p, Both<T> u) const {
    return {{phase(p) * (u[0] + 0.2 * u[0] * u[0] * u[0] + 0.1 * u[1]), u[1] * (2 + 0.1 * u[0])}};
  }
  template <int Dim, class T>
  KOKKOS_FUNCTION Both<T> potential(Point<Dim> /*p*/, Both<T> u) const {
    return {{u[0] + 0.1 * u[0] * u[0] + 0.2 * u[1], u[1] + 0.1 * u[1] * u[1] - 0.1 * u[0]}};
  }
  template <int Dim, class T>
  KOKKOS_FUNCTION Both<Tensor<T, Dim>> diffusion(Point<Dim> p, Both<T> u) const {
    Both<Tensor<T, Dim>> both;
    for (int f = 0; f < 2; ++f) {
      const T diagonal = phase(p) * (1 + 0.3 * u[f] * u[f] + 0.1 * u[1 - f] * u[1 - f]);
      for (int a = 0; a < Dim; ++a) {
        for (int b = 0; b < Dim; ++b) {
          both[f].values[a][b] = a == b ? diagonal + 0.4 * a : (0.3 - 0.1 * (a + b)) * (1 + 0.2 * u[1 - f]);
        }
      }
    }
    return both;
  }
  template <int Dim, class T>
  KOKKOS_FUNCTION Both<Vector<T, Dim>> velocity(Point<Dim> /*p*/, Both<T> u) const {
    Both<Vector<T, Dim>> both;
    for (int f = 0; f < 2; ++f) {
      for (int a = 0; a < Dim; ++a) both[f][a] = speed * (0.7 - a + 0.3 * u[1 - f] + 0.1 * u[f]);
    }
    return both;
  }
  template <int Dim, class T>
  KOKKOS_FUNCTION Both<T> source(Point<Dim> p, Both<T> u, Both<Vector<T, Dim>> gradient) const {
    return {{phase(p) * (0.1 * gradient[0][0] * gradient[1][Dim - 1] - u[0] * u[1]),
             0.5 * u[0] * u[0] - u[1] + 0.2 * gradient[0][1]}};
  }
  template <int Dim, class T>
  KOKKOS_FUNCTION Both<T> rate(Point<Dim> /*p*/, Both<Neighbourhood<T, Dim>> u) const {
    return {{stencil * u[0](1, -1, 1) * u[1](-1, 0, -1), stencil * (u[1](1, 1) * u[1]() - u[0](0, -1, 1))}};
  }
  KOKKOS_FUNCTION Wall wall(Side side, int field) const {
    return detail::has_bit(flux_sides[field], static_cast<int>(side)) ? Wall::flux : Wall::value;
  }
  template <int Dim, class T>
  KOKKOS_FUNCTION Both<T> boundary(Side side, Point<Dim> p, Both<T> u) const {
    const int index = static_cast<int>(side);
    const Both<double> known = exact(p);
    Both<T> both{{known[0], known[1]}};
    for (int f = 0; f < 2; ++f) {
      if (wall(side, f) == Wall::value) continue;
      both[f] =
          (index % 2 == 0 ? -1 : 1) * flux(p, f, index / 2) + (known[f] - u[f]) * (1 + u[1 - f] * u[1 - f]);
    }
    return both;
  }
  template <int Dim>
  KOKKOS_FUNCTION Both<double> exact(Point<Dim> p) const {
    return {{solutions[0].exact(p), solutions[1].exact(p)}};
  }
  template <int Dim>
  KOKKOS_FUNCTION Both<double> initial(Point<Dim> p) const {
    return exact(p);
  }

  /// What the other terms leave of the differential equation, by differences far finer than any grid.
  template <int Dim>
  KOKKOS_FUNCTION Both<double> forcing(Point<Dim> p) const {
    Both<double> both{};
    if (jump != 0) return both;
    const Both<double> u = exact(p);
    Both<Vector<double, Dim>> gradient;
    for (int f = 0; f < 2; ++f) {
      for (int a = 0; a < Dim; ++a) gradient[f][a] = solutions[f].along(p, a);
    }
    const auto stored = [&](double dt) {
      Point<Dim> then = p;
      then.t += dt;
      return storage(then, exact(then));
    };
    for (int f = 0; f < 2; ++f) {
      both[f] = (stored(fine)[f] - stored(-fine)[f]) / (2 * fine) - source(p, u, gradient)[f];
      for (int a = 0; a < Dim; ++a) {
        both[f] += velocity(p, u)[f][a] * gradient[f][a] -
                   (flux(moved(p, a, fine), f, a) - flux(moved(p, a, -fine), f, a)) / (2 * fine);
      }
    }
    return both;
  }

 private:
  static constexpr double fine = 1e-3;

  template <int Dim>
  KOKKOS_FUNCTION double phase(Point<Dim> p) const {
    return 1 + (p[0] > 0.5 ? jump : 0) + (p[1] > 0.5 ? jump : 0);
  }
  template <int Dim>
  KOKKOS_FUNCTION static Point<Dim> moved(Point<Dim> p, int axis, double by) {
    p.x[axis] += by;
    return p;
  }
  // Component a of diffusion grad potential, for the known solution.
  template <int Dim>
  KILN_NOINLINE KOKKOS_FUNCTION double flux(Point<Dim> p, int f, int a) const {
    const Tensor<double, Dim> tensor = diffusion(p, exact(p))[f];
    double sum = 0;
    for (int b = 0; b < Dim; ++b) {
      const double rise =
          potential(p, exact(moved(p, b, fine)))[f] - potential(p, exact(moved(p, b, -fine)))[f];
      sum += tensor.values[a][b] * rise / (2 * fine);
    }
    return sum;
  }
};

}  // namespace kiln::test
