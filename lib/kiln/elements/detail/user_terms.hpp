#pragma once
// A user's struct as the Terms of form_kernels.hpp. docs/elements.md lists its members.

#include "kiln/elements/detail/form_kernels.hpp"
#include "kiln/problem/detail/physics/members.hpp"

namespace kiln::detail::elements {

template <class Physics, int Dim>
struct UserTerms {
  template <class Member>
  static constexpr bool has = has_member<Member, Physics>;
  static constexpr bool is_energy = has<member::Energy>;
  static constexpr bool diffusion_varies = can_call<member::Diffusion, Physics, Point<Dim>, double>;
  static constexpr bool reacts = has<member::Source> && !can_call<member::Source, Physics, Point<Dim>>;
  static constexpr bool wall_reacts =
      has<member::Boundary> && !can_call<member::Boundary, Physics, int, Point<Dim>>;

  static_assert(is_energy != has<member::Diffusion>,
                "kiln: a problem on elements has `energy` or `diffusion`");
  static_assert(!(is_energy && has<member::Source>), "kiln: write the source f into the energy, as - f * u");
  static_assert(!has<member::Velocity> && !has<member::Potential> && !has<member::Forcing> &&
                    !has<member::Rate> && !has<member::WallKind> && !has<member::Minimum> &&
                    !has<member::Maximum> && field_count<Physics>() == 1,
                "kiln: elements take one field, with energy, diffusion, source, boundary and initial alone");

  Physics physics;

  static Traits traits() {
    const bool floats = !is_energy && !reacts && !wall_reacts;
    return {is_energy, floats && !diffusion_varies, reacts, floats, has<member::Initial>};
  }

  KOKKOS_INLINE_FUNCTION double initial([[maybe_unused]] const Place& place) const {
    if constexpr (has<member::Initial>) {
      return physics.initial(point(place));
    } else {
      return 0;
    }
  }

  KOKKOS_INLINE_FUNCTION Dual<1> boundary([[maybe_unused]] const Place& place, [[maybe_unused]] int number,
                                          [[maybe_unused]] double u) const {
    if constexpr (wall_reacts) {
      return physics.boundary(number, point(place), seeded(u));
    } else if constexpr (has<member::Boundary>) {
      return physics.boundary(number, point(place));
    } else {
      return 0;
    }
  }

  KOKKOS_INLINE_FUNCTION Dual<1> source([[maybe_unused]] const Place& place,
                                        [[maybe_unused]] double u) const {
    if constexpr (reacts) {
      return physics.source(point(place), seeded(u));
    } else if constexpr (has<member::Source>) {
      return physics.source(point(place));
    } else {
      return 0;
    }
  }

  KOKKOS_INLINE_FUNCTION Conductivity diffusion(const Place& place, [[maybe_unused]] double u) const {
    if constexpr (diffusion_varies) {
      return tensor(physics.diffusion(point(place), u));
    } else {
      return tensor(physics.diffusion(point(place)));
    }
  }

  KOKKOS_INLINE_FUNCTION Density density(const Place& place, double u, const double* gradient) const {
    Density value(u);
    value.slope[0] = 1;
    Vector<Density, Dim> slopes;
    for (int d = 0; d < Dim; ++d) {
      slopes[d] = gradient[d];
      slopes[d].slope[1 + d] = 1;
    }
    return physics.energy(point(place), value, slopes);
  }

  KOKKOS_INLINE_FUNCTION static Point<Dim> point(const Place& place) {
    Point<Dim> result = {};
    for (int d = 0; d < Dim; ++d) result.x[d] = place.x[d];
    return result;
  }
  KOKKOS_INLINE_FUNCTION static Dual<1> seeded(double u) {
    Dual<1> result(u);
    result.slope[0] = 1;
    return result;
  }
  KOKKOS_INLINE_FUNCTION static Conductivity tensor(double k) { return {k, 0, k}; }
  KOKKOS_INLINE_FUNCTION static Conductivity tensor(const Vector<double, Dim>& k) {
    return {k[0], 0, k[Dim - 1]};
  }
  KOKKOS_INLINE_FUNCTION static Conductivity tensor(const Tensor<double, Dim>& k) {
    return {k.values[0][0], Dim > 1 ? k.values[0][Dim - 1] : 0, k.values[Dim - 1][Dim - 1]};
  }
};

}  // namespace kiln::detail::elements
