#include "kiln/flow/detail/weights.hpp"

#include <algorithm>

namespace kiln::detail::flow {
namespace {

// Point k's control volume runs from edge k to edge k + 1.
double edge(const Line& line, int k) {
  return std::clamp((k - (line.centred ? 0 : 0.5)) / line.cells, 0.0, 1.0);
}

// The last point that is not beyond `position`.
int point_before(const Line& line, double position) {
  return static_cast<int>(std::floor(position * line.cells - (line.centred ? 0.5 : 0)));
}

}  // namespace

// Lagrange's form: w_k = prod_{m != k} (position - x_m) / (x_k - x_m).
Weights interpolation(const Line& from, double position, int width) {
  const int before = point_before(from, position);
  for (int point = imax(before, from.first); point <= imin(before + 1, from.last); ++point) {
    if (from.position(point) == position) return {point, 1, {1}};
  }
  Weights weights;
  weights.count = imin(width, from.count());
  weights.first = std::clamp(before + 1 - weights.count / 2, from.first, from.last + 1 - weights.count);
  for (int k = 0; k < weights.count; ++k) {
    weights.of[k] = 1;
    for (int other = 0; other < weights.count; ++other) {
      const double root = from.position(weights.first + other);
      if (other != k) weights.of[k] *= (position - root) / (from.position(weights.first + k) - root);
    }
  }
  return weights;
}

// u_cell + (p(own half) - p(other half)) / 2, for the parabola p through three cells.
Weights split(const Line& from, const Line& to, int point) {
  const int cell = point / 2;
  const int first = std::clamp(cell - 1, from.first, from.last - 2);
  const Line three = {from.cells, true, first, first + 2};
  Weights weights = interpolation(three, to.position(point), 3);
  const Weights twin = interpolation(three, to.position(point ^ 1), 3);
  for (int k = 0; k < 3; ++k) weights.of[k] = (first + k == cell ? 1 : 0) + (weights.of[k] - twin.of[k]) / 2;
  return weights;
}

Weights average(const Line& from, const Line& to, int point) {
  const double lower = edge(to, point);
  const double upper = edge(to, point + 1);
  if (lower == upper) return {point < 0 ? from.first : from.last, 1, {1}};
  Weights weights;
  for (int k = imax(from.first, point_before(from, lower)); k <= from.last && edge(from, k) < upper; ++k) {
    const double overlap = min(upper, edge(from, k + 1)) - max(lower, edge(from, k));
    if (overlap <= 0) continue;
    if (weights.count == 0) weights.first = k;
    weights.of[weights.count++] = overlap / (upper - lower);
  }
  return weights;
}

}  // namespace kiln::detail::flow
