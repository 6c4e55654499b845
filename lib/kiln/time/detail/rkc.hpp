#pragma once

#include "kiln/solve/detail/matrix_free/fas_iteration.hpp"
#include "kiln/solve/detail/matrix_free/spectral_radius.hpp"
#include "kiln/time/options.hpp"

namespace kiln::detail {

/// Runge-Kutta-Chebyshev steps. It stands in for the solver of a backward Euler equation, from which it takes
/// the step and the last state.
class Rkc final : public JacobianFree, public Resumable {
 public:
  Rkc(Equations& equations, const TimeOptions& options, Arena& arena);

  void forget() override { radius_.forget(); }
  Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) override;
  const double* local_error() const override { return controlled_ ? spare() : nullptr; }
  void transfer(Archive& archive) override { radius_.transfer(archive, "radius"); }
  std::string describe() const;

 private:
  void take_second_order_step(int stages);
  void estimate_error();
  /// A sweep of all fields into an array that holds no state, and so has no bounds.
  void evaluate(double t, const Sweep& sweep);

  bool second_order_;
  bool controlled_;
  SpectralRadius radius_;
  double* first_rate_;  ///< at the start of the step
};

}  // namespace kiln::detail
