#pragma once

#include "kiln/problem/physics.hpp"

namespace kiln::test {

/// Two species in a closed vessel, which turn into each other. The other parameters make trouble.
///   da/dt = div((1 + b) grad a) - exchange (a^2 - b) + growth a^2 + feed
///   db/dt = Laplace(b) / 2      + exchange (a^2 - b)
struct Reactor {
  static constexpr int fields = 2;

  double exchange = 5;
  double unevenness = 0.5;  ///< of the initial state; with 0, both fields are 1
  double growth = 0;
  double feed = 0;
  double feed_from = 0;
  double not_finite_from = detail::infinity;  ///< from this time on, the source of b is NaN
  double least = -detail::infinity;

  const char* name(int field) const { return field == 0 ? "a" : "b"; }
  double minimum() const { return least; }

  template <class T>
  KOKKOS_FUNCTION Fields<T, 2> diffusion(Point<2> /*p*/, Fields<T, 2> u) const {
    return {{1 + u[1], 0.5}};
  }
  template <class T>
  KOKKOS_FUNCTION Fields<T, 2> source(Point<2> p, Fields<T, 2> u) const {
    const T turnover = exchange * (u[0] * u[0] - u[1]);
    return {{growth * u[0] * u[0] - turnover + (p.t >= feed_from ? feed : 0),
             turnover + (p.t >= not_finite_from ? NAN : 0.0)}};
  }
  KOKKOS_FUNCTION Fields<double, 2> initial(Point<2> p) const {
    return {{1 + unevenness * cos(pi * p[0]), 1 + unevenness * cos(2 * pi * p[0]) * cos(pi * p[1])}};
  }
};

}  // namespace kiln::test
