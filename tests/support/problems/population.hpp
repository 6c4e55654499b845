#pragma once

#include "kiln/solver.hpp"

namespace kiln::test {

struct Density {
  KOKKOS_FUNCTION double operator()(Point<1> /*at*/, const LocalState& u) const { return u[0]; }
};

struct Growth {
  KOKKOS_FUNCTION double operator()(Point<1> /*at*/, const LocalState& u) const { return u.rate(); }
};

/// Growth that the whole population limits. Its mean is logistic, from 0.1.
struct Population {
  double birth_rate = 1;
  double ripple = 0.05;
  CoupledQuantities<1> quantities = {};

  CoupledQuantities<1> measure(const Readings<1>& now) const { return {{now.mean(Density{})}}; }
  template <class T>
  KOKKOS_FUNCTION T source(Point<1> /*at*/, T u) const {
    return birth_rate * u * (1 - quantities[0]);
  }
  KOKKOS_FUNCTION double diffusion(Point<1> /*at*/) const { return 0.01; }
  KOKKOS_FUNCTION double initial(Point<1> at) const { return 0.1 + ripple * cos(pi * at[0]); }
};

}  // namespace kiln::test
