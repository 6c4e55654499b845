#pragma once

#include <initializer_list>

#include "kiln/problem/detail/archive.hpp"

namespace kiln::detail {

/// What earlier steps have shown of the rate at which Newton's corrections fall, so that a step need not take
/// a second iteration only to learn that the first was enough:
///
///   rate = max(that with a fresh Jacobian, ageing * the Jacobian's age) + (the relative change of the
///   shift).
class Contraction {
 public:
  void forget() { *this = {}; }
  /// With each step, what is known grows older.
  void note_step() {
    for (Measured* known : {&fresh_, &ageing_}) known->steps_left = imax(known->steps_left - 1, 0);
  }

  /// The second correction of a step to `now` was this part of the first. The Jacobian is that of `then`.
  void learn(double rate, const Equation& now, const Equation& then) {
    if (now.t != then.t) ageing_ = {rate / abs(now.t - then.t), trusted_steps};
    if (now.t == then.t || fresh_.steps_left <= 0) fresh_ = {rate, trusted_steps};
  }

  /// Infinite if it is not known.
  double expected(const Equation& now, const Equation& then) const {
    const double by_age = now.t == then.t ? 0 : ageing_.current() * abs(now.t - then.t);
    return max(fresh_.current(), by_age) + abs(now.shift - then.shift) / now.shift;
  }

  void transfer(Archive& archive) {
    if (!archive.has("newton/fresh_rate")) return;
    archive.number("newton/fresh_rate", fresh_.value);
    archive.number("newton/fresh_steps", fresh_.steps_left);
    archive.number("newton/ageing", ageing_.value);
    archive.number("newton/ageing_steps", ageing_.steps_left);
  }

 private:
  // Then it is measured again, which costs an iteration.
  static constexpr int trusted_steps = 16;

  struct Measured {
    double value = 0;
    int steps_left = 0;

    double current() const { return steps_left > 0 ? value : infinity; }
  };

  Measured fresh_, ageing_;
};

}  // namespace kiln::detail
