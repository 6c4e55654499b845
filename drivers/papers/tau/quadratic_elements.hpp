#pragma once
// Quadratic triangles, written out directly, as the reference for extrapolated linear ones.

#include <array>
#include <functional>
#include <vector>

namespace kiln::papers::quadratic {

using Xy = std::array<double, 2>;
/// The corners, and then the middles of the edges opposite them.
using Triangle = std::array<int, 6>;
using Stiffness = std::array<std::array<double, 6>, 6>;

struct Mesh {
  std::vector<Xy> nodes;
  std::vector<Triangle> triangles;
};

/// The tensor of the paper's problem (32).
constexpr double kxx = 4, kxy = 4, kyy = 5;

Stiffness stiffness(const Mesh& mesh, const Triangle& triangle);

/// With zeros on the walls of the unit square. The load is by the inner three-point rule.
std::vector<double> solve(const Mesh& mesh, const std::function<double(Xy)>& source);

/// The H1 seminorm of the difference from a function with this gradient.
double error(const Mesh& mesh, const std::vector<double>& u, const std::function<Xy(Xy)>& gradient);

}  // namespace kiln::papers::quadratic
