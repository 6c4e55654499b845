#include <algorithm>

#include "kiln/grid/detail/transfer/resampler.hpp"

namespace kiln::detail {
namespace {

// Far enough to stand for no wall at all.
constexpr int beyond = 8;

double position(const Rule::Axes& axes, int node) {
  return static_cast<double>(node) * axes.from_cells / axes.to_cells;
}

// Interpolation that keeps `margin` nodes away from the walls.
Taps interpolate(const Rule::Axes& axes, int node, int points, int margin) {
  const int inset = axes.periodic ? -beyond : margin;
  return lagrange(position(axes, node), points, inset, axes.from_cells - inset);
}

bool is_on_wall(const Rule::Axes& axes, int node) {
  return !axes.periodic && (node == 0 || node == axes.to_cells);
}

}  // namespace

// w_j = the product over k != j of (x - x_k) / (x_j - x_k), with x_j = first + j.
Taps lagrange(double x, int points, int lowest, int highest) {
  points = std::min(points, highest - lowest + 1);
  Taps taps{std::clamp(static_cast<int>(std::floor(x)) - (points - 1) / 2, lowest, highest - points + 1),
            std::vector<double>(points, 1.0)};
  for (int j = 0; j < points; ++j) {
    for (int k = 0; k < points; ++k) taps.weights[j] *= k == j ? 1 : (x - taps.first - k) / (j - k);
  }
  return taps;
}

Rule Rule::interpolation(int points) {
  return {points, [points](const Axes& axes, int node) { return interpolate(axes, node, points, 0); }};
}

Rule Rule::interior_interpolation() {
  return {5, [](const Axes& axes, int node) {
            Taps cubic = interpolate(axes, node, 4, 1);
            if (!is_on_wall(axes, node)) return cubic;
            cubic.weights.insert(node == 0 ? cubic.weights.begin() : cubic.weights.end(), 1);
            if (node == 0) cubic.first = 0;
            return cubic;
          }};
}

Rule Rule::full_weighting(bool with_walls) {
  return {with_walls ? 4 : 3, [with_walls](const Axes& axes, int node) -> Taps {
            if (!is_on_wall(axes, node)) return {2 * node - 1, {0.25, 0.5, 0.25}};
            if (!with_walls) return {2 * node, {1}};
            if (node == 0) return {0, {1.5, -1.25, 1, -0.25}};
            return {axes.from_cells - 3, {-0.25, 1, -1.25, 1.5}};
          }};
}

Rule Rule::sharp_average() {
  return {5, [](const Axes& axes, int node) -> Taps {
            if (is_on_wall(axes, node)) return {2 * node, {1}};
            return {2 * node - 2, {-0.0625, 0.25, 0.625, 0.25, -0.0625}};
          }};
}

}  // namespace kiln::detail
