#pragma once

#include <optional>

#include "kiln/solve/detail/bounds.hpp"

namespace kiln::detail {

/// A relative change at which only rounding is left to correct.
constexpr double rounding_change = 1e-13;

/// What lies around a step, for a solver that solves the steps after it as well.
struct Outlook {
  double origin = 0;          ///< fixed steps end at whole multiples of the step from here
  double stop = 0;            ///< or here
  double stop_data_time = 0;  ///< where the data of that last step are evaluated
  /// The state before StopCriteria::start, if this step's formula uses it.
  const double* earlier = nullptr;
  double earlier_time = 0;
};

/// When a solve ends. Reaching rounding level always counts.
struct StopCriteria {
  /// If positive: each field's residual has fallen by this factor.
  double reduction = 0;
  /// Otherwise: the estimated error, relative to each field's size, is below `accuracy`, and below `share`
  /// of the first correction.
  double accuracy = 0;
  double share = infinity;
  /// A field counts as no smaller than this, in the 2-norm.
  PerField least_size = {};
  int most_iterations = 50;
  /// The guess is far off, and nothing from an earlier solve is worth keeping.
  bool cold = false;
  /// The guess is so near that the equation is as good as linear.
  bool near = false;
  /// In a step: the state that it starts from, without its halo.
  const double* start = nullptr;
  double start_time = 0;
  bool guess_is_start = false;  ///< but for its value walls
  Outlook outlook;
};

/// The stages after the predictor: whatever turns a guess into the solution of an Equation.
class NonlinearSolver {
 public:
  explicit NonlinearSolver(Equations& equations) : equations_(equations) {}
  virtual ~NonlinearSolver() = default;

  /// Call with the starting state, before any solve from it.
  Status start(double t, const double* u) {
    forget();
    equations_.expire_stored_terms();
    return bounds_.set(equations_, t, u);
  }
  /// Moves the guards before the poles to a thousandth of their distance from `u`, where that is closer.
  void approach_poles(double t, const double* u) { static_cast<void>(bounds_.set(equations_, t, u)); }
  /// In place of `start`, on a coarse grid.
  void set_bounds(const PerField& lowest, const PerField& highest) {
    bounds_.lowest = lowest;
    bounds_.highest = highest;
  }
  /// Drops what was kept from earlier solves.
  virtual void forget() = 0;
  /// `u` has its walls imposed. After a failure it is some iterate.
  virtual Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) = 0;

  const Bounds& bounds() const { return bounds_; }
  int iterations() const { return iterations_; }  ///< of the last solve
  /// A field smaller than this, in the 2-norm, is what is left of other fields that cancel: mostly noise.
  const PerField& noise_size() const { return noise_size_; }
  virtual int levels() const = 0;
  /// Whether it is there to save memory. The Stepper then follows suit, and borrows its `spare`.
  virtual bool is_low_storage() const { return false; }
  /// An array for all fields that is idle between steps.
  virtual FieldsView spare() const { return nullptr; }
  /// An array for all fields that may serve as Equation::history, in solves that need no line search.
  virtual std::optional<double*> lent_history() const { return {}; }
  /// The local error of the last step, if the solver is a scheme with an estimate of its own.
  virtual const double* local_error() const { return nullptr; }
  /// Whether it ignores the StopCriteria. A failure is then final, since a retry would be more work.
  virtual bool has_fixed_work() const { return false; }

 protected:
  Status report_divergence(int field, double t) const {
    return Status(Cause::not_finite,
                  "the iteration for '%s' diverged: it is not finite (NaN or infinity), t = %.9g",
                  equations_.name(field), t);
  }

  Equations& equations_;
  Bounds bounds_;
  PerField noise_size_ = {};
  int iterations_ = 0;
};

}  // namespace kiln::detail
