#pragma once

#include "kiln/time/detail/control.hpp"
#include "kiln/time/detail/history.hpp"

namespace kiln::detail {

/// Estimates a step's local error from divided differences, in the 2-norm and relative to each field's size.
/// The size is how much the field varies, so adding a constant to the field changes nothing.
class ErrorNorm {
 public:
  /// `noise`, unless it is null, follows NonlinearSolver::noise_size.
  ErrorNorm(Equations& equations, const History& history, const TimeOptions& options, const PerField* noise);

  /// For the step to `u` at time t, whose data are those of `data_time`. Order 0 gives the change itself. A
  /// `local_error` that is not null takes the place of the differences.
  StepErrors estimate(double t, double data_time, const ConstFieldsView& u, int order,
                      const ConstFieldsView& local_error);
  /// The step last estimated stands.
  void accept(double t, double step);
  /// Begins anew from the state `u`.
  void reset(double t, const ConstFieldsView& u);

  /// Until the next call, each field's error must also be small beside this change of its value.
  void resolve(const PerField& changes);
  /// A field counts as no smaller than this.
  PerField least_size() const;
  /// What each field's error is relative to.
  PerField scales() const;
  /// A size over the field's plain 2-norm, for the field in which that is least.
  double least_share_of_norm() const;
  /// The field with the largest error in the last estimate.
  int worst_field() const { return worst_field_; }
  /// Whether that field has grown steadily while the steps shrank.
  bool is_growing() const;

  void transfer(Archive& archive);

 private:
  double nodes() const { return static_cast<double>(equations_.shapes().census(0).solid); }
  void measure(int field, const History::Distances& found, double steps_so_far);
  double share_of_norm(int field) const;
  double scale(int field, double least) const;
  double error_constant(double t, int order) const;

  Equations& equations_;
  const History& history_;
  const PerField* noise_;
  double tolerance_;
  bool trapezoidal_;
  double since_;
  PerField absolute_ = {};
  PerField greatest_size_;
  PerField size_ = {};                                            ///< at the last estimate
  PerField norm_ = {};                                            ///< likewise
  PerField next_level_ = {};                                      ///< likewise: the mean over the nodes
  PerField settled_ = {};                                         ///< the size after the last step that stood
  PerField level_ = {}, lowest_level_ = {}, highest_level_ = {};  ///< of the steps that stood
  PerField peak_ = {};                                            ///< over the steps that stood
  /// A size that the field is about to reach, which counts until that time. Without it no step would be short
  /// enough for a field that starts from zero.
  PerField ahead_ = {};
  double ahead_until_ = -infinity;
  PerField at_longest_step_ = {};
  double longest_step_ = 0;
  int worst_field_ = 0;
};

}  // namespace kiln::detail
