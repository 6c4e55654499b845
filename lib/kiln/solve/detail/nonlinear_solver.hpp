#pragma once

#include <optional>
#include <string>

#include "kiln/multigrid/detail/cycle.hpp"
#include "kiln/problem/detail/archive.hpp"
#include "kiln/solve/detail/bounds.hpp"

namespace kiln::detail {

struct LastStep;

/// A relative change at which only rounding is left to correct.
constexpr double rounding_change = 1e-13;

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
  /// The equation is smooth, and much like those before it, so their rate of convergence holds for it too.
  bool continues = false;
  /// In a step: the state that it starts from, without its halo.
  ConstFieldsView start;
  double start_time = 0;
  bool guess_is_start = false;  ///< but for its value walls
  /// Where Newton's first correction begins. Start::coarser_grid is nested iteration, if the multigrid solver
  /// has it. From a cold start every correction is large and smooth, and begins there too.
  Start first_correction = Start::coarser_grid;
  /// In a step, for quantities that are flows.
  const LastStep* step = nullptr;
};

inline Status report_divergence(const Equations& equations, int field, double t) {
  return Status(Cause::not_finite,
                "the iteration for '%s' diverged: it is not finite (NaN or infinity), t = %.9g",
                equations.name(field), t);
}

/// The stages after the predictor: whatever turns a guess into the solution of an Equation.
class NonlinearSolver {
 public:
  explicit NonlinearSolver(Equations& equations) : equations_(equations) {}
  virtual ~NonlinearSolver() = default;

  /// Call with the starting state, before any solve from it.
  Status start(double t, const ConstFieldsView& u) {
    forget();
    equations_.expire_stored_terms();
    return bounds_.set(equations_, t, u);
  }

  /// In place of `start`, where the caller keeps the bounds.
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
  /// Whether it is there to save memory. The integrator then follows suit, and borrows its `spare`.
  virtual bool is_low_storage() const { return false; }
  /// An array for all fields that is idle between steps.
  virtual FieldsView spare() const { return nullptr; }
  /// An array for all fields that may serve as Equation::history, in solves that need no line search.
  virtual std::optional<FieldsView> lent_history() const { return {}; }

  /// Arrays for all fields that are the caller's until the next solve, or null beyond the last. Only Newton
  /// has any, and always a first, whose ghosts are zero.
  virtual FieldsView lend(int /*number*/) { return nullptr; }

  /// Whether it ignores the criteria. A failure is then final, since a retry would be more work.
  virtual bool has_fixed_work() const { return false; }

  /// Its stages in words, unless the set-up knows them already.
  virtual std::string describe() const { return ""; }

  /// At set-up, for a run with checkpoints: takes what it needs to remember beyond its usual state.
  virtual void prepare_to_save(Arena& /*arena*/) {}
  /// Saves or restores what it carries from one step to the next. It involves no other rank.
  virtual void transfer(Archive& /*archive*/) {}
  /// After a transfer that restored it: rebuilds what was not saved, together with the other ranks.
  virtual void resume() {}

 protected:
  Equations& equations_;
  Bounds bounds_;
  PerField noise_size_ = {};
  int iterations_ = 0;
};

}  // namespace kiln::detail
