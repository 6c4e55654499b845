#include "quadratic_elements.hpp"

#include <cmath>
#include <numeric>

namespace kiln::papers::quadratic {
namespace {

using Weights = std::array<double, 3>;
using Values = std::vector<double>;

// Exact for degree 2, with equal weights.
constexpr Weights inner_points[3] = {
    {4. / 6, 1. / 6, 1. / 6}, {1. / 6, 4. / 6, 1. / 6}, {1. / 6, 1. / 6, 4. / 6}};

// The basis functions at a point of a triangle.
struct Basis {
  Xy place = {};
  double area = 0;
  std::array<double, 6> value = {};
  std::array<Xy, 6> gradient = {};

  Basis(const Mesh& mesh, const Triangle& triangle, const Weights& w) {
    const auto corner = [&](int i) { return mesh.nodes[triangle[i % 3]]; };
    std::array<Xy, 3> slope = {};
    double twice = 0;
    for (int i = 0; i < 3; ++i) {
      slope[i] = {corner(i + 1)[1] - corner(i + 2)[1], corner(i + 2)[0] - corner(i + 1)[0]};
      twice += corner(i)[0] * slope[i][0];
    }
    area = std::abs(twice) / 2;
    for (int i = 0; i < 3; ++i) {
      const int j = (i + 1) % 3;
      const int k = (i + 2) % 3;
      value[i] = w[i] * (2 * w[i] - 1);
      value[3 + i] = 4 * w[j] * w[k];
      for (int d = 0; d < 2; ++d) {
        place[d] += w[i] * corner(i)[d];
        gradient[i][d] = (4 * w[i] - 1) * slope[i][d] / twice;
        gradient[3 + i][d] = 4 * (w[j] * slope[k][d] + w[k] * slope[j][d]) / twice;
      }
    }
  }
};

double dot(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Values conjugate_gradients(const std::function<Values(const Values&)>& times, Values defect) {
  Values x(defect.size());
  Values direction = defect;
  const double first = dot(defect, defect);
  for (double norm = first; norm > 1e-26 * first;) {
    const Values image = times(direction);
    const double length = norm / dot(direction, image);
    for (std::size_t i = 0; i < x.size(); ++i) {
      x[i] += length * direction[i];
      defect[i] -= length * image[i];
    }
    const double ratio = dot(defect, defect) / norm;
    for (std::size_t i = 0; i < x.size(); ++i) direction[i] = defect[i] + ratio * direction[i];
    norm *= ratio;
  }
  return x;
}

}  // namespace

Stiffness stiffness(const Mesh& mesh, const Triangle& triangle) {
  Stiffness matrix = {};
  for (const Weights& point : inner_points) {
    const Basis basis(mesh, triangle, point);
    for (int i = 0; i < 6; ++i) {
      const auto [x, y] = basis.gradient[i];
      for (int j = 0; j < 6; ++j) {
        matrix[i][j] +=
            basis.area / 3 *
            ((kxx * x + kxy * y) * basis.gradient[j][0] + (kxy * x + kyy * y) * basis.gradient[j][1]);
      }
    }
  }
  return matrix;
}

Values solve(const Mesh& mesh, const std::function<double(Xy)>& source) {
  const auto inside = [&](Values values) {
    for (std::size_t node = 0; node < values.size(); ++node) {
      for (const double x : mesh.nodes[node]) values[node] *= x == 0 || x == 1 ? 0 : 1;
    }
    return values;
  };
  Values load(mesh.nodes.size());
  std::vector<Stiffness> matrices;
  for (const Triangle& triangle : mesh.triangles) {
    matrices.push_back(stiffness(mesh, triangle));
    for (const Weights& point : inner_points) {
      const Basis basis(mesh, triangle, point);
      for (int i = 0; i < 6; ++i) load[triangle[i]] += basis.area / 3 * source(basis.place) * basis.value[i];
    }
  }
  const auto times = [&](const Values& x) {
    Values image(x.size());
    for (std::size_t t = 0; t < matrices.size(); ++t) {
      const Triangle& nodes = mesh.triangles[t];
      for (int i = 0; i < 6; ++i) {
        for (int j = 0; j < 6; ++j) image[nodes[i]] += matrices[t][i][j] * x[nodes[j]];
      }
    }
    return inside(image);
  };
  return conjugate_gradients(times, inside(load));
}

double error(const Mesh& mesh, const Values& u, const std::function<Xy(Xy)>& gradient) {
  // Gauss's rule of four points along each side of a square, of which one side is collapsed.
  constexpr double points[4] = {0.0694318442029737, 0.3300094782075719, 0.6699905217924281,
                                0.9305681557970263};
  constexpr double weights[4] = {0.1739274225687269, 0.3260725774312731, 0.3260725774312731,
                                 0.1739274225687269};
  double sum = 0;
  for (const Triangle& triangle : mesh.triangles) {
    for (int p = 0; p < 16; ++p) {
      const double a = points[p / 4];
      const double b = points[p % 4] * (1 - a);
      const Basis basis(mesh, triangle, {1 - a - b, a, b});
      Xy miss = gradient(basis.place);
      for (int i = 0; i < 12; ++i) miss[i % 2] -= u[triangle[i / 2]] * basis.gradient[i / 2][i % 2];
      sum += 2 * basis.area * (1 - a) * weights[p / 4] * weights[p % 4] *
             (miss[0] * miss[0] + miss[1] * miss[1]);
    }
  }
  return std::sqrt(sum);
}

}  // namespace kiln::papers::quadratic
