#pragma once

#include "kiln/solve/detail/matrix_free/fas_iteration.hpp"
#include "kiln/solve/detail/matrix_free/spectral_radius.hpp"
#include "kiln/time/detail/time_integrator.hpp"

namespace kiln::detail {

/// Explicit Runge-Kutta-Chebyshev steps of order 1 or 2, with as many stages as stability needs.
class RkcIntegrator final : public TimeIntegrator {
 public:
  RkcIntegrator(Equations& equations, FieldsView u, const TimeOptions& options, Arena& arena);

  int levels() const override { return 1; }
  void transfer(Archive& archive) override;

 private:
  Status attempt(const Step& step) override;
  int order() const override { return Orders(options_.scheme).highest; }
  ConstFieldsView local_error() const override { return options_.step == 0 ? spare() : nullptr; }
  bool note_accepted() override { return true; }
  void forget_steps() override { radius_.forget(); }
  FieldsView spare() const override { return grids_.finest().spare; }

  Status take_stable_step();
  void take_second_order_step(int stages);
  void estimate_error();
  /// A sweep of all fields into an array that holds no state, and so has no bounds.
  void evaluate(double t, const Sweep& sweep);

  NonlinearGrids grids_;
  SpectralRadius radius_;
  FieldsView first_rate_;  ///< at the start of a step of order 2
};

}  // namespace kiln::detail
