#pragma once

#include "kiln/problem/detail/gradient.hpp"

namespace kiln::detail {

/// All that the members of one field ask of a site, unless one is a rate. A thread passes it by value in
/// place of Sites, which would take twice the registers.
template <int Dim>
struct PlainSite {
  static constexpr int count = 1;
  double x[Dim], t, u;
  Index sound;  ///< so wide, because padding is undefined: see KILN_ZERO_ON_GPU

  KOKKOS_FORCEINLINE_FUNCTION static PlainSite of(const Sites& site) {
    PlainSite plain{{}, site.t, site.state(0, 0), site.is_sound(0) ? 1 : 0};
    for (int axis = 0; axis < Dim; ++axis) plain.x[axis] = site.position(axis, 0);
    return plain;
  }

  KOKKOS_FORCEINLINE_FUNCTION const PlainSite& alone() const { return *this; }
  KOKKOS_FORCEINLINE_FUNCTION bool is_sound(int /*k*/) const { return sound != 0; }
  template <bool Shaped>
  KOKKOS_FORCEINLINE_FUNCTION double position(int axis, int /*k*/) const {
    return x[axis];
  }
  KOKKOS_FORCEINLINE_FUNCTION double state(int /*field*/, int /*k*/) const { return u; }
};

/// The same for members that take derivatives.
template <int Dim>
struct GradientSite : PlainSite<Dim> {
  Gradient derivatives;

  KOKKOS_FORCEINLINE_FUNCTION const GradientSite& alone() const { return *this; }
  template <bool Shaped>
  KOKKOS_FORCEINLINE_FUNCTION double lean_gradient(int /*field*/, int axis) const {
    return derivatives.by_axis[axis];
  }
};

}  // namespace kiln::detail
