#pragma once

#include "kiln/quantities/detail/signals.hpp"
#include "kiln/quantities/detail/state_view.hpp"
#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::detail::io {

/// The present values of a problem file's scalars, on the host and in its formulas. As Signals, it gives the
/// reductions that the records use.
class Scalars final : public Coupling, public Signals {
 public:
  /// The operator was made from the file. Both must outlive this.
  Scalars(const ProblemFile& file, const Operator& made);

  /// By their numbers. A reduction is as it was last evaluated.
  const std::vector<double>& values() const { return values_; }
  void set_parameter(int number, double value);
  void evaluate(const Needs& needs, const StateView& state);
  /// The point of an `at`.
  std::array<double, 3> point(int number, double t);

  void assume(const CoupledValues& values) override;
  void measure(const StateView& state, CoupledValues& values, CoupledValues& sizes) override;
  int count() const override { return static_cast<int>(logic_.of_records.direct.size()); }
  void sample(const StateView& state, double* values) override;

 private:
  struct Reduction {
    ReductionCode code;
    std::vector<std::shared_ptr<const FollowedFunction>> functions = {};
    bool is_coupled = false;
    double size = 0;  ///< of the terms of its sum
  };

  double reduce(int number, const StateView& state);
  double integrate(int number, const StateView& state);
  void publish();

  const Logic& logic_;
  const Operator& made_;
  std::vector<Reduction> reductions_;
  /// The formulas have the values that the equations assume, which lag those of the solution within a solve.
  std::vector<double> values_, in_formulas_;
};

}  // namespace kiln::detail::io
