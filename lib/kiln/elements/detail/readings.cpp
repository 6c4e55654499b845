#include "kiln/elements/detail/readings.hpp"

#include <algorithm>

#include "kiln/elements/detail/form.hpp"

namespace kiln::detail::elements {
namespace {

using Weights = std::array<double, 3>;

// The signed size of a cell in which one corner, if any, is moved to a point.
double size_of(const Triangulation& mesh, int cell, int moved = none, const double* point = nullptr) {
  const double* x[3] = {};
  for (int i = 0; i <= mesh.dim; ++i) {
    x[i] = i == moved ? point : &mesh.points[mesh.corners[cell * (mesh.dim + 1) + i] * mesh.dim];
  }
  if (mesh.dim == 1) return x[1][0] - x[0][0];
  return ((x[1][0] - x[0][0]) * (x[2][1] - x[0][1]) - (x[1][1] - x[0][1]) * (x[2][0] - x[0][0])) / 2;
}

Spot in_child(Spot spot, int dim) {
  Weights& weights = spot.weights;
  const int k = static_cast<int>(std::max_element(weights.begin(), weights.end()) - weights.begin());
  const bool in_middle = dim == 2 && weights[k] < 0.5;
  for (int j = 0; j <= dim; ++j)
    weights[j] = in_middle ? 1 - 2 * weights[j] : 2 * weights[j] - (j == k ? 1 : 0);
  return {(spot.cell << dim) + (in_middle ? 3 : k), weights};
}

// Lagrange's polynomial on an even lattice in a cell.
struct Lattice {
  int dim;
  int degree;
  std::vector<std::pair<int, Weights>> points;  // the node, and its weights times the degree

  void collect(const Triangulation* mesh, int cell, const std::array<Weights, 3>& corners, int depth) {
    for (int j = 0; depth == 0 && j <= dim; ++j)
      points.emplace_back(mesh->corners[cell * (dim + 1) + j], corners[j]);
    for (int k = 0; depth > 0 && k < 1 << dim; ++k) {
      std::array<Weights, 3> child = {};
      for (int j = 0; j <= dim; ++j) {
        for (int i = 0; i <= dim; ++i) {
          child[j][i] = (corners[parent_corner(k, j, 0)][i] + corners[parent_corner(k, j, 1)][i]) / 2;
        }
      }
      collect(mesh + 1, (cell << dim) + k, child, depth - 1);
    }
  }

  double basis(const Weights& point, const Weights& at) const {
    double product = 1;
    for (int i = 0; i <= dim; ++i) {
      for (int step = 0; step < point[i]; ++step) product *= (degree * at[i] - step) / (step + 1);
    }
    return product;
  }
};

using Coordinates = std::array<double, 3>;

struct NumberedPoint {
  Coordinates x;
  std::size_t number;
};

// Makes a k-d tree, kept as an order: the middle point of each range parts the rest along one axis, by turns.
void arrange_tree(NumberedPoint* begin, NumberedPoint* end, int dim, int axis = 0) {
  if (begin == end) return;
  NumberedPoint* const middle = begin + (end - begin) / 2;
  std::nth_element(begin, middle, end, [&](const auto& a, const auto& b) { return a.x[axis] < b.x[axis]; });
  arrange_tree(begin, middle, dim, (axis + 1) % dim);
  arrange_tree(middle + 1, end, dim, (axis + 1) % dim);
}

// Calls visit(number) for each of its points in a box, and for a few others.
template <class Visit>
void search_tree(const NumberedPoint* begin, const NumberedPoint* end, int dim, const Coordinates& lower,
                 const Coordinates& upper, const Visit& visit, int axis = 0) {
  if (begin == end) return;
  const NumberedPoint* const middle = begin + (end - begin) / 2;
  const double x = middle->x[axis];
  if (lower[axis] <= x) search_tree(begin, middle, dim, lower, upper, visit, (axis + 1) % dim);
  if (lower[axis] <= x && x <= upper[axis]) visit(middle->number);
  if (x <= upper[axis]) search_tree(middle + 1, end, dim, lower, upper, visit, (axis + 1) % dim);
}

}  // namespace

std::vector<Spot> find_spots(const Triangulation& mesh, const std::vector<std::array<double, 3>>& points) {
  constexpr double slack = 1e-7;  // of a weight
  std::vector<NumberedPoint> tree(points.size());
  for (std::size_t n = 0; n < points.size(); ++n) tree[n] = {points[n], n};
  arrange_tree(tree.data(), tree.data() + tree.size(), mesh.dim);
  std::vector<Spot> spots(points.size());
  std::vector<double> deepest(points.size(), -slack);
  for (int cell = 0; cell < mesh.cells(); ++cell) {
    Coordinates lower = {};
    Coordinates upper = {};
    for (int d = 0; d < mesh.dim; ++d) {
      const auto x = [&](int i) {
        return mesh.points[mesh.corners[cell * (mesh.dim + 1) + i] * mesh.dim + d];
      };
      const auto [low, high] = std::minmax({x(0), x(1), x(mesh.dim)});
      lower[d] = low - 4 * slack * (high - low);
      upper[d] = high + 4 * slack * (high - low);
    }
    search_tree(tree.data(), tree.data() + tree.size(), mesh.dim, lower, upper, [&](std::size_t n) {
      Spot spot{cell, {}};
      for (int i = 0; i <= mesh.dim; ++i)
        spot.weights[i] = size_of(mesh, cell, i, points[n].data()) / size_of(mesh, cell);
      const double depth = *std::min_element(spot.weights.begin(), spot.weights.begin() + mesh.dim + 1);
      if (!(depth > deepest[n])) return;
      deepest[n] = depth;
      spots[n] = spot;
    });
  }
  return spots;
}

double interpolate(const std::vector<Triangulation>& meshes, const std::vector<double>& values, Spot spot,
                   int depth) {
  const int level = static_cast<int>(meshes.size()) - 1 - depth;
  Lattice lattice{meshes[0].dim, 1 << depth, {}};
  for (int above = 0; above < level; ++above) spot = in_child(spot, lattice.dim);
  std::array<Weights, 3> corners = {};
  for (int i = 0; i < 3; ++i) corners[i][i] = lattice.degree;
  lattice.collect(&meshes[level], spot.cell, corners, depth);
  std::sort(lattice.points.begin(), lattice.points.end());
  lattice.points.erase(std::unique(lattice.points.begin(), lattice.points.end()), lattice.points.end());
  double sum = 0;
  for (const auto& [node, point] : lattice.points) sum += values[node] * lattice.basis(point, spot.weights);
  return sum;
}

Summary summarise(const std::vector<Triangulation>& meshes, const std::vector<double>& values,
                  int extrapolations) {
  Summary summary{infinity, -infinity, 0, 0};
  for (const double value : values) {
    summary.min = min(summary.min, value);
    summary.max = max(summary.max, value);
    summary.rms += square(value);
  }
  summary.rms = sqrt(summary.rms / static_cast<double>(values.size()));
  for (int k = 0; k <= extrapolations; ++k) {
    const Triangulation& mesh = meshes[meshes.size() - 1 - k];
    const int n = mesh.dim + 1;
    for (int cell = 0; cell < mesh.cells(); ++cell) {
      const double share = extrapolation_weights[extrapolations][k] * abs(size_of(mesh, cell)) / n;
      for (int i = 0; i < n; ++i) summary.integral += share * values[mesh.corners[cell * n + i]];
    }
  }
  return summary;
}

}  // namespace kiln::detail::elements
