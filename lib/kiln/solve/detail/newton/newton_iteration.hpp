#pragma once

#include "kiln/solve/detail/headway.hpp"
#include "kiln/solve/detail/newton/diffusivity_continuation.hpp"
#include "kiln/solve/detail/newton/newton.hpp"

namespace kiln::detail {

/// One solve. newton.cpp takes its steps, and newton_verdict.cpp says when they end, and how.
class Newton::Iteration {
 public:
  Iteration(Newton& newton, const Equation& equation, const FieldsView& u, const StopCriteria& criteria)
      : newton_(newton),
        equations_(newton.equations_),
        system_(newton.system_),
        equation_(equation),
        u_(u),
        criteria_(criteria),
        backup_(equation.history == newton.backup_ ? nullptr : newton.backup_),
        linear_(equations_.structure().linear),
        least_size_(criteria.least_size),
        continuation_(equations_, system_),
        headway_(equations_.executor().counters()) {}

  Status run();

 private:
  // Beside a reduction of the residual, the relative error may be so many times that.
  static constexpr double error_lag = 100;

  int fields() const { return equations_.fields(); }
  const Residual& residual() const { return system_.residual(); }
  bool jacobian_is_exact() const;
  bool needs_jacobian() const;
  bool start_continuation();
  void linearise();
  PerField rounding_residual(const std::array<PerField, max_fields>& blocks) const;
  double target() const { return min(criteria_.accuracy, criteria_.share * first_change_); }

  double linear_reduction() const;
  bool correct();
  double relative(const PerField& norms, int field) const;
  bool correction_explains_residual(int field) const;
  bool is_accurate();
  bool search_line();
  bool has_converged(bool is_exhausted = false) const;
  bool is_held_by_bounds() const { return clipped_ > 0.9 * change_ && rate_ > 0.9 && fall_ > 0.9; }

  bool assess_progress();
  bool is_serious(const NodeFault& fault) const;
  Status conclude() const;
  Status explain_failure();

  Newton& newton_;
  Equations& equations_;
  NewtonSystem& system_;
  const Equation& equation_;
  FieldsView u_;
  const StopCriteria& criteria_;
  FieldsView backup_;  ///< null while it is lent
  bool linear_;
  PerField least_size_;
  DiffusivityContinuation continuation_;
  Headway headway_;
  PerField reference_ = {};  ///< the residual at the start, or the first that was not zero
  PerField before_ = {};     ///< the residual before the last correction
  Update update_;
  LinearOutcome outcome_;
  NodeFault obstacle_;  ///< a NaN that was the line search's last reason to back away
  int count_ = 0;
  int setbacks_ = 0;
  bool fresh_ = false;            ///< the Jacobian is that of the current iterate
  bool linearised_here_ = false;  ///< it comes from this solve
  bool held_ = false;             ///< the bounds held back most of the last correction
  double merit_ = 0;
  double damping_ = 1;
  double first_change_ = infinity;
  double change_ =
      infinity;  ///< the last correction, relative to the field's size; the largest of all fields
  double last_change_ = 1;
  double clipped_ = 0;  ///< the part of it that the bounds held back
  double rate_ = 0;     ///< the last correction over the one before; 0 if unknown
  double fall_ = 1;     ///< the same for the residual
};

}  // namespace kiln::detail
