#pragma once
// One linear element. An interval is computed as if in a plane, with nothing along y.

#include "kiln/elements/detail/form.hpp"
#include "kiln/elements/dual2.hpp"

namespace kiln::detail::elements {

struct Place {
  double x[2] = {};

  KOKKOS_INLINE_FUNCTION Place towards(const Place& other, double part) const {
    return {{x[0] + part * (other.x[0] - x[0]), x[1] + part * (other.x[1] - x[1])}};
  }
};

KOKKOS_INLINE_FUNCTION Place place_of(const Nodes& nodes, int node) {
  const double* x = nodes.points.row(Index{node} * nodes.dim, nodes.dim);
  return {{x[0], nodes.dim > 1 ? x[1] : 0}};
}

/// An energy density, with its derivatives by u, du/dx and du/dy.
using Density = Dual2<3>;

/// A symmetric tensor.
struct Conductivity {
  double xx = 0, xy = 0, yy = 0;
};

/// Terms at a corner are sampled this part of the way into the cell, so that a jump along a face is seen
/// from the cell's own side.
constexpr double hair = 1e-6;

class Element {
 public:
  /// In the place of a corner's number.
  static constexpr int centroid = -1;

  KOKKOS_INLINE_FUNCTION Element(const Sweep& sweep, int cell) : corners(sweep.nodes.dim + 1), sweep_(sweep) {
    for (int i = 0; i < corners; ++i) {
      const int node = sweep.corners[cell * corners + i];
      place[i] = place_of(sweep.nodes, node);
      u[i] = sweep.u[node];
      centre = centre.towards(place[i], 1.0 / (i + 1));
      mean += u[i] / corners;
    }
    const double ax = place[1].x[0] - place[0].x[0];
    const double ay = place[1].x[1] - place[0].x[1];
    const double bx = corners == 3 ? place[2].x[0] - place[0].x[0] : 0;
    const double by = corners == 3 ? place[2].x[1] - place[0].x[1] : 1;
    const double determinant = ax * by - ay * bx;
    size = abs(determinant) / (corners - 1);
    slope_[1][0] = by / determinant;
    slope_[1][1] = -bx / determinant;
    slope_[2][0] = corners == 3 ? -ay / determinant : 0;
    slope_[2][1] = corners == 3 ? ax / determinant : 0;
    for (int d = 0; d < 2; ++d) {
      slope_[0][d] = -slope_[1][d] - slope_[2][d];
      gradient[d] = (u[1] - u[0]) * slope_[1][d] + (u[2] - u[0]) * slope_[2][d];
    }
  }

  /// Adds the density at a corner or at the centroid, times a measure. With b_i = (phi_i, grad phi_i) there,
  /// the gradient gains b_i . slope, and the matrix b_i . curvature b_j.
  KOKKOS_INLINE_FUNCTION void add(Density density, int at, double measure, Reduction& totals) {
    const double weight = sweep_.weight * measure;
    totals.sum[energy_sum] += weight * density.value;
    totals.sum[magnitude_sum] += abs(weight * density.value);
    finite = finite && is_finite(density.value);
    temper(density.curvature, measure, totals);
    double basis[3][3];
    for (int i = 0; i < corners; ++i) {
      basis[i][0] = at == centroid ? 1.0 / corners : (at == i ? 1 : 0);
      basis[i][1] = slope_[i][0];
      basis[i][2] = slope_[i][1];
      local.gradient[i] += weight * dot(basis[i], density.slope);
      finite = finite && is_finite(local.gradient[i]);
      double image[3];
      for (int m = 0; m < 3; ++m) image[m] = dot(basis[i], density.curvature[m]);
      for (int j = 0; j <= i; ++j) local.entries[Local::at(i, j)] += weight * dot(basis[j], image);
    }
  }

  /// Adds a term of the boundary at a corner: an inflow with its slope, and the work that it has done.
  KOKKOS_INLINE_FUNCTION void add_inflow(const Dual<1>& flux, double work, int at, double measure,
                                         Reduction& totals) {
    const double weight = sweep_.weight * measure;
    const double slope = is_finite(flux.slope[0]) ? flux.slope[0] : 0;
    totals.sum[energy_sum] -= weight * work;
    totals.sum[magnitude_sum] += abs(weight * work);
    local.gradient[at] -= weight * flux.value;
    local.entries[at] += measure * sweep_.damping.shift * abs(slope) - weight * slope;
    finite = finite && is_finite(flux.value) && is_finite(work);
  }

  int corners;
  Place place[3];
  Place centre;
  double u[3] = {};
  double mean = 0;
  double gradient[2] = {};
  double size = 0;
  Local local = {};
  bool finite = true;

 private:
  KOKKOS_INLINE_FUNCTION static double dot(const double* a, const double* b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }

  // An infinite curvature, as of |u'|^1.5 at zero, is left to the damping.
  KOKKOS_INLINE_FUNCTION void temper(double (&curvature)[3][3], double measure, Reduction& totals) const {
    for (auto& row : curvature) {
      for (double& entry : row) entry = is_finite(entry) ? entry : 0;
    }
    const double stiffness = max(abs(curvature[1][1]), abs(curvature[2][2])) + abs(curvature[1][2]);
    totals.sum[stiffness_sum] += sweep_.weight * measure * stiffness;
    const Damping& damping = sweep_.damping;
    const double shift = damping.shift / sweep_.weight;
    curvature[0][0] += shift * (abs(curvature[0][0]) + damping.mass);
    for (int d = 1; d < 3; ++d) curvature[d][d] += shift * (stiffness + damping.stiffness);
  }

  const Sweep& sweep_;
  double slope_[3][2] = {};  // of the basis functions
};

}  // namespace kiln::detail::elements
