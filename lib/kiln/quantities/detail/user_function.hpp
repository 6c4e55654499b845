#pragma once

#include "kiln/problem/physics.hpp"
#include "kiln/quantities/detail/function.hpp"
#include "kiln/quantities/local_state.hpp"

namespace kiln::detail {

struct Everywhere {
  template <int Dim>
  KOKKOS_INLINE_FUNCTION bool operator()(Point<Dim> /*point*/, const LocalState& /*state*/) const {
    return true;
  }
};

/// A number that is positive where a condition holds.
template <class Truth>
KOKKOS_INLINE_FUNCTION double margin_of(Truth truth) {
  if constexpr (std::is_same_v<Truth, bool>) return truth ? 1 : -1;
  return truth;
}

/// A user's function and condition, in the sense of function.hpp.
template <int Dim, class F, class Where>
struct UserFunction {
  F f;
  Where where;

  /// Beside a problem that jumps in space, the function may well do so too.
  static FunctionUse use(bool may_jump) {
    constexpr unsigned char axes = (1U << Dim) - 1;
    return {{true, true, may_jump, axes}, {!std::is_same_v<Where, Everywhere>, true, false, axes}};
  }

  struct At {
    const UserFunction& function;
    InputCache inputs;

    KILN_NOINLINE KOKKOS_FUNCTION void evaluate(int which, double* values) const {
      const Sites& sites = inputs.sites();
      for (int k = 0; k < sites.count; ++k) {
        values[k] = 0;
        if (!sites.is_sound(k)) continue;
        Point<Dim> point{{}, sites.t};
        for (int axis = 0; axis < Dim; ++axis) point.x[axis] = sites.position<false>(axis, k);
        const LocalState state(inputs, k);
        values[k] = which == part::value ? function.f(point, state) : margin_of(function.where(point, state));
        if (which == part::truth) values[k] = values[k] > 0 ? 1 : 0;
      }
    }
  };

  KOKKOS_INLINE_FUNCTION At at(const Inputs& inputs, const Sites& sites) const {
    return {*this, {inputs, sites}};
  }
};

}  // namespace kiln::detail
