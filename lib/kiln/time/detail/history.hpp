#pragma once

#include <array>

#include "kiln/problem/detail/archive.hpp"
#include "kiln/solve/detail/bounds.hpp"

namespace kiln::detail {

constexpr int max_order = 5;

/// A weight for each past state, the newest first.
using Weights = std::array<double, max_order + 1>;

/// The states at the last few times, and the polynomials through them. Steps may have any lengths.
class History {
 public:
  History(Equations& equations, int capacity, Arena& arena);

  int count() const { return count_; }
  double time(int back) const { return times_[back]; }
  int capacity() const { return capacity_; }
  ConstFieldsView state(int back) const { return states_[back]; }
  /// Its halo is not kept, and may be filled.
  FieldsView newest() { return states_[0]; }

  void clear() { count_ = 0; }
  /// Makes `u` the newest state. `next_step` is the step about to be tried.
  void push(double t, const ConstFieldsView& u, double next_step);

  /// The polynomial through the newest `points` states, at time t.
  Weights extrapolation(int points, double t) const;
  /// The same through one more state, at time `now`, which takes the rest of the weight.
  Weights interpolation(double now, int points, double t) const;
  /// BDF of an order is the slope at t of the polynomial through u and so many past states:
  /// du/dt = shift * (u - these weights of the past).
  double shift(int order, double t) const;
  Weights backward_differences(int order, double t) const;

  /// One pass for both: `guess`, within the bounds, and `known`, unless it is null. What the weights lack of
  /// one goes to `base`.
  void blend(const ConstFieldsView& base, const Weights& for_guess, const Bounds& bounds,
             const FieldsView& guess, const Weights& for_known, const FieldsView& known) const;

  /// What one field's error estimate needs, from one pass.
  struct Distances {
    std::array<double, 3> squared;  ///< |u - blend by weights[n]|^2, off the value walls
    double squares, sum;            ///< of u - level
    double highest, lowest;
  };
  Distances distances(int field, const ConstFieldsView& u, const std::array<Weights, 3>& weights,
                      double level) const;

  void transfer(Archive& archive, const std::string& name);

 private:
  Equations& equations_;
  int capacity_;
  int count_ = 0;
  std::array<FieldsView, max_order + 1> states_ = {};
  Weights times_ = {};
};

}  // namespace kiln::detail
