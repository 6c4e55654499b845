#pragma once

#include "kiln/grid/detail/layout.hpp"

namespace kiln::detail {

/// Calls body(k, k * step) along a strip, with a loop of its own for the common step of one.
template <class Body>
KOKKOS_INLINE_FUNCTION void for_each_node(int count, int step, const Body& body) {
  if (step == 1) {
    KILN_SIMD
    for (int k = 0; k < count; ++k) body(k, k);
  } else {
    for (int k = 0; k < count; ++k) body(k, k * step);
  }
}

/// result = a x + b y. A null x or y counts as zero.
template <class Real>
struct Combine {
  static constexpr const char* label = "kiln.combine";
  Layout layout;
  int fields;
  ArrayView<Real> result;
  Real a = 0;
  ArrayView<const Real> x = {};
  Real b = 0;
  ArrayView<const Real> y = {};

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Real first = a;
    const Real second = b;
    for (int field = 0; field < fields; ++field) {
      layout.for_each_run(strip, [&](Index offset, int count, int step) {
        const Index at = field * layout.pitch + offset;
        const int span = (count - 1) * step + 1;
        Real* to = result.row(at, span);
        if (x == nullptr) return for_each_node(count, step, [=](int, int i) { to[i] = 0; });
        const Real* u = x.row(at, span);
        if (y == nullptr) return for_each_node(count, step, [=](int, int i) { to[i] = first * u[i]; });
        const Real* v = y.row(at, span);
        for_each_node(count, step, [=](int, int i) { to[i] = first * u[i] + second * v[i]; });
      });
    }
  }
};

}  // namespace kiln::detail
