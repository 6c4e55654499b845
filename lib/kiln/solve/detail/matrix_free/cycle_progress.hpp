#pragma once

#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"
#include "kiln/solve/detail/nonlinear_solver.hpp"

namespace kiln::detail {

/// What the nonlinear cycles of one solve have achieved.
class CycleProgress {
 public:
  CycleProgress(int fields, bool linear, const StopCriteria& criteria, const Residual& start)
      : fields_(fields),
        linear_(linear),
        criteria_(criteria),
        least_size_(criteria.least_size),
        reference_(start.norm),
        residual_(start.norm) {}

  /// Takes in a cycle, and returns whether every field meets the criteria. With the rate q of the last two
  /// cycles, the error that is left is estimated as
  ///
  ///   change * max(q / (1 - q), error_safety_factor).
  bool has_converged(const Updates& updates, const Residual& residual, double error_safety_factor) {
    const bool first = first_change_ == 0;
    PerField change = {};
    PerField clipped = {};
    for (int field = 0; field < fields_; ++field) {
      if (first) least_size_[field] = max(least_size_[field], least_part_of_size * updates.size[field]);
      const double size = max(max(updates.size[field], least_size_[field]), 1e-300);
      change[field] = updates.change[field] / size;
      clipped[field] = updates.clipped[field] / size;
      if (first) first_change_ = max(max(first_change_, min(change[field], 1)), epsilon);
    }

    bool met = true;
    bool advanced = first;
    for (int field = 0; field < fields_; ++field) {
      const double norm = residual.norm[field];
      if (reference_[field] == 0) reference_[field] = norm;
      const FieldState state{change[field],
                             clipped[field],
                             first ? 0 : ratio(change[field], change_[field]),
                             ratio(norm, residual_[field]),
                             ratio(norm, reference_[field]),
                             ratio(norm, epsilon * updates.load[field])};
      if (is_done(state, first ? max(error_safety_factor, 1) : error_safety_factor)) continue;
      if (met || state.reduction > lag_.reduction) {
        laggard_ = field;
        lag_ = state;
      }
      met = false;
      advanced = advanced || state.fall < stalled_rate || state.rate < stalled_rate;
    }
    change_ = change;
    residual_ = residual.norm;
    setbacks_ = advanced ? imax(0, setbacks_ - 1) : setbacks_ + 1;
    return met;
  }

  bool is_hopeless() const {
    return setbacks_ > (criteria_.cold ? 2 : 1) * most_setbacks || lag_.reduction > diverged;
  }
  /// Of the fields that have not converged, the one whose residual has fallen least. The next two are its.
  int laggard() const { return laggard_; }
  bool is_held_by_bounds() const { return lag_.clipped > lag_.change; }
  double reduction() const { return lag_.reduction; }

 private:
  // A field that tends to zero is measured against this part of its first size.
  static constexpr double least_part_of_size = 1e-6;
  // A cycle in which neither the change nor the residual falls below this part is a setback. A cold start,
  // which may wander, is allowed twice as many.
  static constexpr double stalled_rate = 0.98;
  static constexpr int most_setbacks = 4;
  // A residual that has grown by this factor does not come back.
  static constexpr double diverged = 1e12;

  // One field after a cycle.
  struct FieldState {
    double change = 0, clipped = 0;  // relative to its size
    double rate = 0;                 // the change over the one before
    double fall = 0;                 // the same for the residual
    double reduction = 0;            // the residual over the first
    double above_rounding = 0;       // the residual over what rounding the field leaves

    // Either the change is rounding, and not small merely because the cycles are stuck far above that; or the
    // residual is rounding, and the cycles have stopped halving a change that is tiny.
    bool is_at_rounding() const {
      return (change <= rounding_change && above_rounding < 1e4) ||
             (change < 1e-9 && rate > 0.5 && fall > 0.5 && above_rounding < 10);
    }
  };

  static double ratio(double a, double b) { return a == 0 ? 0 : a / b; }

  bool is_done(const FieldState& state, double error_safety_factor) const {
    if (state.reduction == 0 || state.is_at_rounding()) return true;
    const double rate = max(state.rate, state.fall);
    const double error = rate < 1 ? state.change * max(rate / (1 - rate), error_safety_factor) : infinity;
    if (criteria_.reduction > 0) {
      // From a wild guess the residual falls by any factor long before the field is right.
      return state.reduction <= criteria_.reduction && (linear_ || error <= 100 * criteria_.reduction);
    }
    const double target = min(criteria_.accuracy, criteria_.share * first_change_);
    // The residual cannot fall where a bound holds the field. A little of that is the time scheme's error, so
    // what is clipped counts a tenth.
    if (state.clipped > state.change)
      return state.clipped + error_safety_factor * state.change <= 10 * target;
    return error + 0.1 * state.clipped <= target;
  }

  int fields_;
  bool linear_;
  const StopCriteria& criteria_;
  PerField least_size_;
  PerField reference_;  // the residual at the start, or the first that was not zero
  PerField residual_;
  PerField change_ = {};
  double first_change_ = 0;
  int setbacks_ = 0;
  int laggard_ = 0;
  FieldState lag_;
};

}  // namespace kiln::detail
