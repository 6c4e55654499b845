#pragma once

#include <array>

#include "kiln/problem/detail/archive.hpp"
#include "kiln/solve/detail/bounds.hpp"
#include "kiln/time/detail/step_polynomial.hpp"

namespace kiln::detail {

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
  /// A state whose halo, which is not kept, has just been filled.
  ConstFieldsView with_halo(int back);
  /// Those that the equations read off a state, and the same for a blend as in `blend`.
  const CoupledValues& quantities(int back) const { return quantities_[back]; }
  CoupledValues quantities(const CoupledValues& base, const Weights& weights) const;

  void clear();
  /// Makes `u` the newest state, with the equations' present quantities. `next_step` is the step about to be
  /// tried.
  void push(double t, const ConstFieldsView& u, double next_step);

  /// The polynomial through the newest `points` states, at time t.
  Weights extrapolation(int points, double t) const;
  /// The same through one more state, at time `now`, which takes the rest of the weight.
  Weights interpolation(double now, int points, double t) const;
  /// BDF of an order is the slope at t of the polynomial through u and so many past states:
  /// du/dt = shift * (u - these weights of the past).
  double shift(int order, double t) const;
  Weights backward_differences(int order, double t) const;

  /// While this is on, `blend` and `distances` work on what a field stores, if it has a storage, as BDF
  /// itself does. The data of the newest state are those of `newest_time`.
  void follow_storage(bool on, double newest_time);
  /// Room in which the storage of recent states is then kept, until that is turned off. Null gives none.
  void keep_storage_in(int place, const FieldsView& room) { kept_[place].values = room; }
  /// The storage is another function from now on.
  void forget_storage();
  bool follows_storage(int field) const {
    return follows_storage_ && equations_.form(field)[Term::storage].present;
  }

  struct State {
    ConstFieldsView values;
    double t;
  };
  /// One pass for both: `guess` at time t, within the bounds, and `known`, unless it is null. What the
  /// weights lack of one goes to `base`.
  void blend(const State& base, double t, const Weights& for_guess, const Bounds& bounds,
             const FieldsView& guess, const Weights& for_known, const FieldsView& known) const;

  /// What one field's error estimate needs, from one pass.
  struct Distances {
    std::array<double, 3> squared;  ///< |u - blend by weights[n]|^2, off the value walls
    double squares, sum;            ///< of u - level
    double highest, lowest;
  };
  Distances distances(int field, const State& u, const std::array<Weights, 3>& weights, double level) const;

  void transfer(Archive& archive, const std::string& name);

 private:
  StorageBlendJob blend_of_storage(int field, const State& base, double t,
                                   const std::array<Weights, 3>& weights) const;

  FieldsView room_for_storage(double t) const;

  Equations& equations_;
  int capacity_;
  int count_ = 0;
  std::array<FieldsView, max_order + 1> states_ = {};
  Weights times_ = {};
  std::array<CoupledValues, max_order + 1> quantities_ = {};
  bool follows_storage_ = false;
  double newest_time_ = 0;
  struct Kept {
    FieldsView values;
    double t = -infinity;
  };
  mutable std::array<Kept, max_order + 1> kept_ = {};  ///< only saves evaluations
};

}  // namespace kiln::detail
