#pragma once
// The operator and the Jacobian of any equations that have
//   template <int Field, bool NearWall, class Near> auto value(const Near& near) const
// which gives N for one field at one node from the values `near` it.

#include "kiln/core/dual.hpp"
#include "kiln/flow/detail/band.hpp"
#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail::flow {

/// The values around node k of a strip. The pointers are to the strip's first node.
struct Around {
  using Number = double;
  double* state;
  const double* past;  ///< the step before; in a steady state, the state itself
  Index row, pitch;
  int node[2];
  int k = 0;

  KOKKOS_FORCEINLINE_FUNCTION Around moved(int by) const {
    return {state, past, row, pitch, {node[0] + by, node[1]}, k + by};
  }
  KOKKOS_INLINE_FUNCTION Index index(int field, int x = 0, int y = 0) const {
    return k + field * pitch + y * row + x;
  }
  KOKKOS_INLINE_FUNCTION double& operator()(int field, int x = 0, int y = 0) const {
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

/// What every kernel on a System's equations holds.
template <class Equations>
struct Discrete {
  Equations equations;
  Layout layout;
  Placement unknown;
  FieldsView state;
  ConstFieldsView past;

  Discrete(const Equations& terms, const System& system)
      : equations(terms),
        layout(system.layout),
        unknown(system.unknown),
        state(system.state),
        past(system.latest()) {}

  /// All the fields along a strip, with their neighbours, for Around::index.
  template <class T>
  KOKKOS_INLINE_FUNCTION T* rows(const ArrayView<T>& array, const Strip& strip) const {
    return array.row(layout.offset(strip.at), (field_count - 1) * layout.pitch + strip.count,
                     layout.stride[1] + 1);
  }
  KOKKOS_INLINE_FUNCTION Around around(const Strip& strip) const {
    return {
        rows(state, strip), rows(past, strip), layout.stride[1], layout.pitch, {strip.at[0], strip.at[1]}};
  }
};

/// out = in + sign * N(state)
template <class Equations>
struct AddOperator {
  static constexpr const char* label = "kiln.flow";
  Discrete<Equations> grid;
  FieldsView out;
  ConstFieldsView in;  ///< null: zeros
  double sign;

  template <int Field>
  KOKKOS_INLINE_FUNCTION void add(const Strip& strip) const {
    const Equations local = grid.equations;  // which `out` cannot change
    const Around start = grid.around(strip);
    double* to = grid.rows(out, strip) + start.index(Field);
    const double* from = in == nullptr ? to : grid.rows(in, strip) + start.index(Field);
    const double factor = sign;
    for (int k = 0; k < strip.count && in == nullptr; ++k) to[k] = 0;

    // Nodes [first, last) are unknowns that touch no wall.
    const bool inner_row = strip.at[1] >= 1 && strip.at[1] < grid.layout.nodes[1] - 2;
    const int first = strip.at[0] == 0 ? 1 : 0;
    const int last = inner_row ? imin(strip.count, grid.layout.nodes[0] - 2 - strip.at[0]) : 0;
    KILN_SIMD
    for (int k = first; k < last; ++k) to[k] = from[k] + factor * inner<Field>(local, start, k);
    for (int k = 0; k < strip.count; ++k) {
      if (k == first) k = imax(k, last);
      if (k == strip.count) break;
      const bool free = holds(grid.unknown[Field], strip.at[0] + k, strip.at[1]);
      to[k] = free ? from[k] + factor * local.template value<Field, true>(start.moved(k)) : 0;
    }
  }

  // Out of the SIMD loop's body, where a local struct would get a copy for each lane.
  template <int Field>
  KOKKOS_FORCEINLINE_FUNCTION static double inner(const Equations& local, Around near, int k) {
    near.k += k;
    return local.template value<Field, false>(near);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    add<0>(strip);
    add<1>(strip);
    add<2>(strip);
  }
};

/// Writes dN/d(state) into a Band, by a dual number for each of the 27 values around a node.
template <class Equations>
struct Linearise {
  static constexpr const char* label = "kiln.flow_slope";
  Discrete<Equations> grid;
  Band band;

  // Each row is scaled to size one, so that units do not decide the pivots.
  template <int Field>
  KOKKOS_INLINE_FUNCTION void write_row(const Around& near) const {
    const int i = near.node[0];
    const int j = near.node[1];
    const int row = band.row(Field, i, j);
    double* entries = band.run(row, row - band.reach, 3 * band.reach + 1);
    for (int n = 0; n <= 3 * band.reach; ++n) entries[n] = 0;
    if (!band.solves(grid.unknown, Field, i, j)) {
      band(row, row) = 1;
      return;
    }
    double largest = 0;
    for (int n = 0; n < 9 * field_count; ++n) {
      const int field = n / 9;
      const int x = n % 3 - 1;
      const int y = n / 3 % 3 - 1;
      if (!band.solves(grid.unknown, field, i + x, j + y)) continue;
      const double slope =
          grid.equations.template value<Field, true>(Seeded{near, near.index(field, x, y)}).slope[0];
      band(row, band.row(field, i + x, j + y)) = slope;
      largest = max(largest, abs(slope));
    }
    const double scale = 1 / largest;
    band.row_scales[row] = scale;
    for (int n = 0; n <= 2 * band.reach; ++n) entries[n] *= scale;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int k = 0; k < strip.count; ++k) {
      const Around near = grid.around(strip).moved(k);
      write_row<0>(near);
      write_row<1>(near);
      write_row<2>(near);
    }
  }
};

/// Calls Relax::apply(grid, near, rows of `given`) at the nodes of one colour of the chequerboard.
template <class Relax, class Equations>
struct RelaxColour {
  static constexpr const char* label = Relax::label;
  Discrete<Equations> grid;
  ConstFieldsView given;
  int colour;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Around start = grid.around(strip);
    const double* rows = grid.rows(given, strip);
    for (int k = (strip.at[0] + strip.at[1] + colour) % 2; k < strip.count; k += 2)
      Relax::apply(grid, start.moved(k), rows);
  }
};

template <class Equations>
void add_operator_of(const Equations& equations, const System& system, const FieldsView& out,
                     const ConstFieldsView& in, double sign, const Box& box) {
  system.executor.run(task(AddOperator<Equations>{{equations, system}, out, in, sign}, box, 8));
}

template <class Equations>
void linearise_of(const Equations& equations, const System& system, const Band& band, int step) {
  system.executor.run(
      task(Linearise<Equations>{{equations, system}, band}, system.box().with(2, step, 1), 200));
}

}  // namespace kiln::detail::flow
