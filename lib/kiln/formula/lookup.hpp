#pragma once
// Tables and maps as kernels see them. Each is one run of doubles that describes itself, so that it can be
// copied to a device as it is. data.cpp writes these runs.

#include <cmath>

#include "kiln/core/math.hpp"

namespace kiln::detail::formula {

/// The interval that holds x; a knot belongs to the one above it. Beyond the ends, the first or the last.
KOKKOS_INLINE_FUNCTION int find_interval(const double* knots, int intervals, double x, int guess) {
  if (knots[guess] <= x && x < knots[guess + 1]) return guess;
  int low = 0;
  for (int high = intervals; high - low > 1;) {
    const int middle = low + (high - low) / 2;
    (x < knots[middle] ? high : low) = middle;
  }
  return low;
}

/// A function of one variable. The header is followed by the arguments, the values and, if cubic, the slopes.
class Curve {
 public:
  enum Header { rows, cubic, lowest, highest, slope_below, slope_above, header_size };

  KOKKOS_INLINE_FUNCTION explicit Curve(const double* packed)
      : header_(packed), last_(static_cast<int>(packed[rows]) - 1), x_(packed + header_size) {}

  /// The derivative of this order; NaN beyond `lowest` and `highest`. Each search starts from the last.
  KOKKOS_INLINE_FUNCTION double operator()(double x, int order) {
    const double* y = x_ + last_ + 1;
    if (!(x >= x_[0] && x <= x_[last_])) {
      if (!(x >= header_[lowest] && x <= header_[highest])) return NAN;
      const int end = x < x_[0] ? 0 : last_;
      const double slope = header_[end == 0 ? slope_below : slope_above];
      return order == 0 ? y[end] + slope * (x - x_[end]) : (order == 1 ? slope : 0);
    }
    const int i = interval_ = find_interval(x_, last_, x, interval_);
    const double h = x_[i + 1] - x_[i];
    const double s = (x - x_[i]) / h;
    const double rise = y[i + 1] - y[i];
    // The chord, exact at both rows and where it is level.
    double result = order == 0 ? (s == 1 ? y[i + 1] : y[i] + s * rise) : (order == 1 ? rise / h : 0);
    if (header_[cubic] != 0) {
      const double* slope = y + last_ + 1;
      result += bulge(h * slope[i] - rise, h * slope[i + 1] - rise, s, h, order);
    }
    return result;
  }

 private:
  // The cubic that is zero at s = 0 and 1, with the slopes a and b by s there.
  KOKKOS_INLINE_FUNCTION static double bulge(double a, double b, double s, double h, int order) {
    if (order == 0) return s * (1 - s) * (a * (1 - s) - b * s);
    if (order == 1) return (a + s * (3 * (a + b) * s - 4 * a - 2 * b)) / h;
    if (order == 2) return (6 * (a + b) * s - 4 * a - 2 * b) / (h * h);
    return order == 3 ? 6 * (a + b) / (h * h * h) : 0;
  }

  const double* header_;
  int last_;
  const double* x_;
  int interval_ = 0;
};

/// A function of position. A header for each of three axes is followed by their knots, and then by the
/// values, with x fastest.
class Lattice {
 public:
  enum Header { intervals, at_nodes, period, lowest, highest, density, header_size };

  /// Where a coordinate lies on its axis.
  struct Place {
    Index offset;
    double weight;  ///< of the next node
    bool inside;
  };

  KOKKOS_INLINE_FUNCTION explicit Lattice(const double* packed)
      : headers_(packed), values_(packed + 3 * header_size) {
    Index stride = 1;
    for (int axis = 0; axis < 3; ++axis) {
      const double* header = headers_ + axis * header_size;
      knots_[axis] = values_;
      values_ += static_cast<Index>(header[intervals]) + 1;
      strides_[axis] = stride;
      stride *= static_cast<Index>(header[intervals] + header[at_nodes]);
    }
  }

  KOKKOS_INLINE_FUNCTION Place locate(int axis, double x) const {
    const double* header = headers_ + axis * header_size;
    const double* knots = knots_[axis];
    if (header[period] > 0) x -= header[period] * std::floor((x - knots[0]) / header[period]);
    if (!(x >= header[lowest] && x <= header[highest])) return {0, 0, false};
    const int count = static_cast<int>(header[intervals]);
    const double guess = min(max((x - knots[0]) * header[density], 0.0), count - 1.0);
    const int i = find_interval(knots, count, x, static_cast<int>(guess));
    const double weight = header[at_nodes] == 0 ? 0 : (x - knots[i]) / (knots[i + 1] - knots[i]);
    return {i * strides_[axis], min(max(weight, 0.0), 1.0), true};
  }

  /// NaN where the map has no values.
  KOKKOS_INLINE_FUNCTION double operator()(const Place (&at)[3]) const {
    if (!(at[0].inside && at[1].inside && at[2].inside)) return NAN;
    return blend<2>(values_ + at[0].offset + at[1].offset + at[2].offset, at);
  }

  KOKKOS_INLINE_FUNCTION double operator()(double x, double y, double z) const {
    const Place at[3] = {locate(0, x), locate(1, y), locate(2, z)};
    return (*this)(at);
  }

 private:
  template <int Along>
  KOKKOS_INLINE_FUNCTION double blend(const double* corner, const Place (&at)[3]) const {
    double result = *corner;
    if constexpr (Along >= 0) {
      const double weight = at[Along].weight;
      result = blend<Along - 1>(corner, at);
      if (weight != 0)
        result = (1 - weight) * result + weight * blend<Along - 1>(corner + strides_[Along], at);
    }
    return result;
  }

  const double* headers_;
  const double* values_;
  const double* knots_[3] = {};
  Index strides_[3] = {};
};

}  // namespace kiln::detail::formula
