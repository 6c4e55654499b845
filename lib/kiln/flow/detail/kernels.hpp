#pragma once
// The operator and the Jacobian of any equations that have
//   template <int Field, bool NearWall, class Near> auto value(const Near& near) const
// which gives N for one field at one node from the values `near` it.

#include "kiln/core/dual.hpp"
#include "kiln/flow/detail/band.hpp"
#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail::flow {

/// The state around a node.
struct Around {
  using Number = double;
  const double* state;
  Index offset, row, pitch;
  int node[2];

  KOKKOS_INLINE_FUNCTION Around(const Layout& layout, const double* values, const Strip& strip, int k)
      : state(values),
        offset(layout.offset(strip.at) + k),
        row(layout.stride[1]),
        pitch(layout.pitch),
        node{strip.at[0] + k, strip.at[1]} {}

  KOKKOS_INLINE_FUNCTION Index index(int field, int x = 0, int y = 0) const {
    return offset + field * pitch + y * row + x;
  }
  KOKKOS_INLINE_FUNCTION double operator()(int field, int x = 0, int y = 0) const {
    return state[index(field, x, y)];
  }
};

/// The same, with the derivative by one value.
struct Seeded : Around {
  using Number = Dual<1>;
  Index seed;

  KOKKOS_INLINE_FUNCTION Number operator()(int field, int x = 0, int y = 0) const {
    Number value = state[index(field, x, y)];
    value.slope[0] = index(field, x, y) == seed ? 1 : 0;
    return value;
  }
};

template <class Equations>
struct AddOperator {
  static constexpr const char* label = "kiln.flow";
  Equations equations;
  Layout layout;
  Unknowns unknowns;
  const double* state;
  double* out;
  const double* in;  ///< null: zeros
  double sign;

  template <int Field>
  KOKKOS_INLINE_FUNCTION void add(const Strip& strip) const {
    const Equations local = equations;  // which `out` cannot change
    const Around start(layout, state, strip, 0);
    double* to = out + start.index(Field);
    const double* from = in == nullptr ? to : in + start.index(Field);
    const double factor = sign;
    for (int k = 0; k < strip.count && in == nullptr; ++k) to[k] = 0;

    // Nodes [first, last) are unknowns that touch no wall.
    const bool inner_row = strip.at[1] >= 1 && strip.at[1] < layout.nodes[1] - 2;
    const int first = strip.at[0] == 0 ? 1 : 0;
    const int last = inner_row ? imin(strip.count, layout.nodes[0] - 2 - strip.at[0]) : 0;
    KILN_SIMD
    for (int k = first; k < last; ++k) to[k] = from[k] + factor * inner<Field>(local, start, k);
    for (int k = 0; k < strip.count; ++k) {
      if (k == first) k = imax(k, last);
      if (k == strip.count) break;
      const bool free = unknowns.holds(Field, strip.at[0] + k, strip.at[1]);
      to[k] =
          free ? from[k] + factor * local.template value<Field, true>(Around(layout, state, strip, k)) : 0;
    }
  }

  template <int Field>
  KOKKOS_FORCEINLINE_FUNCTION static double inner(const Equations& local, Around near, int k) {
    near.offset += k;
    return local.template value<Field, false>(near);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    add<0>(strip);
    add<1>(strip);
    add<2>(strip);
  }
};

template <class Equations>
struct Linearise {
  static constexpr const char* label = "kiln.flow_slope";
  Equations equations;
  Layout layout;
  Unknowns unknowns;
  const double* state;
  Band band;

  // Each row is scaled to size one, so that units do not decide the pivots.
  template <int Field>
  KOKKOS_INLINE_FUNCTION void write_row(const Around& near) const {
    const int i = near.node[0];
    const int j = near.node[1];
    const int row = band.row(Field, i, j);
    double* entries = &band(row, row - band.reach);
    for (int n = 0; n <= 3 * band.reach; ++n) entries[n] = 0;
    if (!band.solves(unknowns, Field, i, j)) {
      band(row, row) = 1;
      return;
    }
    double largest = 0;
    for (int n = 0; n < 9 * field_count; ++n) {
      const int field = n / 9;
      const int x = n % 3 - 1;
      const int y = n / 3 % 3 - 1;
      if (!band.solves(unknowns, field, i + x, j + y)) continue;
      const double slope =
          equations.template value<Field, true>(Seeded{near, near.index(field, x, y)}).slope[0];
      band(row, band.row(field, i + x, j + y)) = slope;
      largest = max(largest, abs(slope));
    }
    const double scale = 1 / largest;
    band.row_scales[row] = scale;
    for (int n = 0; n <= 2 * band.reach; ++n) entries[n] *= scale;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int k = 0; k < strip.count; ++k) {
      const Around near(layout, state, strip, k);
      write_row<0>(near);
      write_row<1>(near);
      write_row<2>(near);
    }
  }
};

template <class Equations>
void add_operator_of(const Equations& equations, const System& system, double* out, const double* in,
                     double sign, const Box& box) {
  const AddOperator<Equations> kernel{equations, system.layout, Unknowns(system.unknown), system.state, out,
                                      in,        sign};
  system.executor.run(task(kernel, box, 8));
}

template <class Equations>
void linearise_of(const Equations& equations, const System& system, const Band& band, int step) {
  const Linearise<Equations> kernel{equations, system.layout, Unknowns(system.unknown), system.state, band};
  system.executor.run(task(kernel, system.layout.box().with(2, step, 1), 200));
}

/// The first node of a strip that has a colour of the chequerboard.
KOKKOS_INLINE_FUNCTION int first_of_colour(const Strip& strip, int colour) {
  return (strip.at[0] + strip.at[1] + colour) % 2;
}

}  // namespace kiln::detail::flow
