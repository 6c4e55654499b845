#pragma once
// Interpolation and averaging along one axis.

#include "kiln/flow/detail/cells.hpp"

namespace kiln::detail::flow {

/// Of consecutive points.
struct Weights {
  static constexpr int most = 6;

  int first = 0;
  int count = 0;
  double of[most] = {};
};

/// The polynomial through the `width` points nearest to `position`, or through all if there are fewer.
Weights interpolation(const Line& from, double position, int width);

/// How a point of `to` gets its value.
using Rule = Weights (*)(const Line& from, const Line& to, int point);

struct Rules {
  Rule nodes, centres;
};

template <int Width>
Weights polynomial(const Line& from, const Line& to, int point) {
  return interpolation(from, to.position(point), Width);
}

/// The same, but a value on a wall serves only that wall: at a corner it may belong to a jump.
template <int Width>
Weights inner_polynomial(const Line& from, const Line& to, int point) {
  const double position = to.position(point);
  const bool inside = from.centred && position > 0 && position < 1;
  return interpolation(inside ? Line{from.cells, true, 0, from.cells - 1} : from, position, Width);
}

/// From cells to their halves, with a central slope. The two halves keep the mean of their cell.
Weights split(const Line& from, const Line& to, int point);

/// The mean over the control volume of a point of `to`, which conserves sums. For halved cells it is full
/// weighting on nodes, and the mean of two on centres. A centre on a wall takes the wall's value.
Weights average(const Line& from, const Line& to, int point);

constexpr Rules averaging = {average, average};
constexpr Rules linear = {polynomial<2>, polynomial<2>};

/// sum_ij x_i y_j values(i, j), for a field whose node (0, 0) is at `offset`, and whose rows are `row` apart.
KOKKOS_INLINE_FUNCTION double weighted_sum(const ConstFieldsView& values, Index offset, Index row,
                                           const Weights& x, const Weights& y) {
  double sum = 0;
  for (int j = 0; j < y.count; ++j) {
    const double* line = values.row(offset + (y.first + j) * row + x.first, x.count);
    double part = 0;
    for (int i = 0; i < x.count; ++i) part += x.of[i] * line[i];
    sum += y.of[j] * part;
  }
  return sum;
}

}  // namespace kiln::detail::flow
