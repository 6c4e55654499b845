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

/// A function of position. A header for each of three axes is followed by the type of the values, whether the
/// cells are those of the problem's grid, the knots of the axes, and then the values, with x fastest.
class Lattice {
 public:
  enum Header { intervals, at_nodes, period, lowest, highest, density, first_knot, header_size };
  static constexpr int type_place = 3 * header_size;
  static constexpr int fit_place = type_place + 1;
  static constexpr int knots_begin = fit_place + 1;

  enum class Type { int8, uint8, int16, uint16, int32, uint32, float32, float64 };

  /// Calls `use` with a number of that type.
  template <class Use>
  KOKKOS_INLINE_FUNCTION static void with_type(Type type, const Use& use) {
    // clang-format off
    switch (type) {
      case Type::int8: return use(std::int8_t{});
      case Type::uint8: return use(std::uint8_t{});
      case Type::int16: return use(std::int16_t{});
      case Type::uint16: return use(std::uint16_t{});
      case Type::int32: return use(std::int32_t{});
      case Type::uint32: return use(std::uint32_t{});
      case Type::float32: return use(float{});
      case Type::float64: return use(double{});
    }
    // clang-format on
  }

  /// Where a coordinate lies on its axis.
  struct Place {
    Index offset;
    double weight;  ///< of the next node
    bool inside;
  };

  /// One axis.
  class Line {
   public:
    Line() = default;
    KOKKOS_INLINE_FUNCTION Line(const double* header, const double* knots, Index stride)
        : knots_(knots),
          stride_(stride),
          count_(static_cast<int>(header[intervals])),
          first_(static_cast<int>(header[first_knot])),
          interpolates_(header[at_nodes] != 0),
          period_(header[period]),
          lowest_(header[lowest]),
          highest_(header[highest]),
          density_(header[density]) {}

    KOKKOS_INLINE_FUNCTION Place locate(double x) const {
      if (period_ > 0) x -= period_ * std::floor((x - knots_[0]) / period_);
      if (!(x >= lowest_ && x <= highest_)) return {0, 0, false};
      const double guess = min(max((x - knots_[0]) * density_, 0.0), count_ - 1.0);
      const int i = find_interval(knots_, count_, x, static_cast<int>(guess));
      if (!interpolates_) return {i * stride_, 0, true};
      return {i * stride_, min(max((x - knots_[i]) / (knots_[i + 1] - knots_[i]), 0.0), 1.0), true};
    }

    KOKKOS_INLINE_FUNCTION Index stride() const { return stride_; }
    /// Of the whole map: the first that is loaded.
    KOKKOS_INLINE_FUNCTION int first_cell() const { return first_; }
    KOKKOS_INLINE_FUNCTION int knots() const { return count_ + 1; }
    KOKKOS_INLINE_FUNCTION int values() const { return count_ + (interpolates_ ? 1 : 0); }

   private:
    const double* knots_;
    Index stride_;
    int count_, first_;
    bool interpolates_;
    double period_, lowest_, highest_, density_;
  };

  KOKKOS_INLINE_FUNCTION explicit Lattice(const double* packed)
      : values_(packed + knots_begin),
        type_(static_cast<Type>(packed[type_place])),
        has_grid_cells_(packed[fit_place] != 0) {
    Index stride = 1;
    for (int axis = 0; axis < 3; ++axis) {
      lines_[axis] = Line(packed + axis * header_size, values_, stride);
      values_ += lines_[axis].knots();
      stride *= lines_[axis].values();
    }
  }

  KOKKOS_INLINE_FUNCTION const Line& line(int axis) const { return lines_[axis]; }

  KOKKOS_INLINE_FUNCTION bool has_grid_cells() const { return has_grid_cells_; }

  /// Calls `use` with a pointer to the values.
  template <class Use>
  KOKKOS_INLINE_FUNCTION void with_values(const Use& use) const {
    with_type(type_, [&](auto value) { use(reinterpret_cast<const decltype(value)*>(values_)); });
  }

  /// NaN where the map has no values.
  template <class T>
  KOKKOS_INLINE_FUNCTION double interpolate(const T* values, const Place (&at)[3]) const {
    if (!(at[0].inside && at[1].inside && at[2].inside)) return NAN;
    return blend<2>(values + at[0].offset + at[1].offset + at[2].offset, at);
  }

  KOKKOS_INLINE_FUNCTION double operator()(double x, double y, double z) const {
    const Place at[3] = {lines_[0].locate(x), lines_[1].locate(y), lines_[2].locate(z)};
    double result = 0;
    with_values([&](const auto* values) { result = interpolate(values, at); });
    return result;
  }

 private:
  template <int Along, class T>
  KOKKOS_INLINE_FUNCTION double blend(const T* corner, const Place (&at)[3]) const {
    double result = *corner;
    if constexpr (Along >= 0) {
      const double weight = at[Along].weight;
      result = blend<Along - 1>(corner, at);
      if (weight != 0)
        result = (1 - weight) * result + weight * blend<Along - 1>(corner + lines_[Along].stride(), at);
    }
    return result;
  }

  Line lines_[3];
  const double* values_;
  Type type_;
  bool has_grid_cells_;
};

}  // namespace kiln::detail::formula
