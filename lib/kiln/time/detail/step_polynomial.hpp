#pragma once
// The solution within the last step, as kernels read it.

#include "kiln/core/detail/array_view.hpp"
#include "kiln/core/detail/interval.hpp"
#include "kiln/grid/detail/mixed_precision_array.hpp"

namespace kiln::detail {

constexpr int max_order = 5;

/// The polynomial through the newest state and `points` past ones.
struct StepPolynomial {
  /// For one time: the weights of (past state - newest state) in the value, and in its rate of change.
  struct Weights {
    double t = 0;
    double value[max_order] = {}, rate[max_order] = {};
    bool is_sketch = false;
  };

  ConstFieldsView newest = {};
  ConstFieldsView past[max_order] = {};  ///< the newest again, beyond `count`
  double times[max_order + 1] = {};      ///< of the newest, and then of the past
  int points = 0;                        ///< 0 without a step
  int count = 0;
  double data_times[2] = {};  ///< the start and the end of the step, kept clear of any break there
  /// Bit f: field f has a storage, and so may have a kink in time.
  unsigned kinked = 0;
  double lowest[max_fields] = {}, highest[max_fields] = {};
  double scales[max_order] = {};  ///< of Lagrange's products, in units of the step

  KOKKOS_INLINE_FUNCTION double data_time(double t) const {
    return points == 0 ? t : min(max(t, data_times[0]), data_times[1]);
  }

  /// Call it once the times are set.
  void prepare() {
    for (int j = 0; j < points; ++j) {
      scales[j] = 1;
      for (int i = 0; i <= points; ++i) scales[j] /= i == j + 1 ? 1 : (times[j + 1] - times[i]) / length();
    }
  }
  KOKKOS_INLINE_FUNCTION double length() const { return times[0] - times[1]; }

  /// Lagrange's, with the product rule for the rates.
  KOKKOS_INLINE_FUNCTION Weights weights(double t) const {
    Weights found{t};
    const double per_length = points > 0 ? 1 / length() : 0;
    for (int j = 0; j < points; ++j) {
      double value = scales[j];
      double rate = 0;
      for (int i = 0; i <= points; ++i) {
        if (i == j + 1) continue;
        const double away = (t - times[i]) * per_length;
        rate = rate * away + value * per_length;
        value *= away;
      }
      found.value[j] = value;
      found.rate[j] = rate;
    }
    return found;
  }

  /// The same with values from the parabola through the last three states, which reads less memory.
  Weights sketch(double t) const {
    StepPolynomial parabola = *this;
    parabola.points = imin(points, 2);
    parabola.prepare();
    Weights found = weights(t);
    for (int j = 0; j < max_order; ++j) found.value[j] = parabola.weights(t).value[j];
    found.is_sketch = true;
    return found;
  }

  /// A row of one field or of its rate, from this offset in the arrays of all fields. It lies in `room`,
  /// unless it is that of a state.
  KOKKOS_INLINE_FUNCTION const double* evaluate(const Weights& at, bool is_rate, int field, Index offset,
                                                int size, double* room) const {
    if (!is_rate && (points == 0 || at.t == times[0])) return newest.row(offset, size);
    if (!is_rate && at.t == times[1]) return past[0].row(offset, size);
    const Interval range = is_rate ? Interval{-infinity, infinity} : Interval{lowest[field], highest[field]};
    const bool is_sketch = at.is_sketch && !is_rate;
    if (points <= 2 || is_sketch) {
      combine<2>(is_rate ? at.rate : at.value, is_rate ? 0 : 1, range, offset, size, room);
    } else {
      combine<max_order>(is_rate ? at.rate : at.value, is_rate ? 0 : 1, range, offset, size, room);
    }
    if (has_bit(kinked, field) && !is_sketch) limit(at.t, is_rate, offset, size, room);
    return room;
  }

 private:
  template <int Points>
  KOKKOS_INLINE_FUNCTION void combine(const double* given, double own, Interval range, Index offset, int size,
                                      double* out) const {
    const double* base = newest.row(offset, size);
    const double* rows[Points];
    double weight[Points];
    for (int j = 0; j < Points; ++j) {
      weight[j] = given[j];
      rows[j] = j < points ? past[j].row(offset, size) : base;
      if (size > 1) prefetch(rows[j] + size, size);
    }
    if (size > 1) prefetch(base + size, size);
    KILN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
      double sum = 0;
      KILN_UNROLL
      for (int j = 0; j < Points; ++j) sum += weight[j] * (rows[j][k] - base[k]);
      out[k] = min(max(own * base[k] + sum, range.low), range.high);
    }
  }

  // A polynomial through a kink overshoots. So where the last three second differences do not agree within a
  // factor of two, a parabola with the least of them, or with none if their signs differ, takes its place.
  KILN_NOINLINE KOKKOS_FUNCTION void limit(double t, bool is_rate, Index offset, int size,
                                           double* out) const {
    constexpr int gaps = 4;
    const double* rows[gaps + 1] = {newest.row(offset, size)};
    double per_gap[gaps], per_pair[gaps];
    for (int j = 0; j < gaps; ++j) {
      rows[j + 1] = past[j].row(offset, size);
      per_gap[j] = j < count ? 1 / (times[j] - times[j + 1]) : 0;
      per_pair[j] = j > 0 && j < count ? 1 / (times[j - 1] - times[j + 1]) : 0;
    }
    const double own = is_rate ? 0 : 1;
    const double of_slope = is_rate ? 1 : t - times[0];
    const double of_curvature = is_rate ? 2 * t - times[0] - times[1] : (t - times[0]) * (t - times[1]);
    KILN_INDEPENDENT
    for (int k = 0; k < size; ++k) {
      double slope[gaps];
      KILN_UNROLL
      for (int j = 0; j < gaps; ++j) slope[j] = (rows[j][k] - rows[j + 1][k]) * per_gap[j];
      const double last = (slope[0] - slope[1]) * per_pair[1];
      const double second = per_pair[2] == 0 ? last : (slope[1] - slope[2]) * per_pair[2];
      const double third = per_pair[3] == 0 ? last : (slope[2] - slope[3]) * per_pair[3];
      const double low = min(last, min(second, third));
      const double high = max(last, max(second, third));
      const double least = max(low, 0) + min(high, 0);
      const double limited = own * rows[0][k] + of_slope * slope[0] + of_curvature * least;
      out[k] = high - low <= abs(least) ? out[k] : limited;
    }
  }
};

}  // namespace kiln::detail
