#pragma once

#include <array>

#include "kiln/linear/detail/smoothers/lines.hpp"
#include "kiln/solve/detail/matrix_free/spectral_radius.hpp"
#include "kiln/solve/detail/nonlinear_solver.hpp"

namespace kiln::detail {

/// Nonlinear alternating-direction iteration with Chebyshev acceleration, for steps of BDF4 in 2D: a
/// reconstruction of the SC method that de Vries compares with. His paper does not define it; the formulas
/// and constants are supported by the fit to his tables.
///
/// The spectral radius fixes the number of iterations, from 1 to 6. Convergence is not tested.
class ChebyshevAdi final : public NonlinearSolver {
 public:
  /// Without a `radius`, Gershgorin's bound serves.
  ChebyshevAdi(Equations& equations, SpectralRadius::Bound radius, Arena& arena);

  void forget() override {}
  Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) override;
  int levels() const override { return 1; }
  bool has_fixed_work() const override { return true; }

 private:
  Status linearise(const Equation& equation, const ConstFieldsView& u, const StopCriteria& criteria,
                   double& stiffness);
  void factor(double relaxation);
  Status take_residual(const Equation& equation, const ConstFieldsView& u);
  Status relax(int axis, const Equation& equation, const FieldsView& u);
  Status advance(double t, const FieldsView& u, double keep, double weight, const ConstFieldsView& values,
                 const ConstFieldsView& divisor = nullptr);

  SpectralRadius::Bound radius_;
  double spacing_;
  System<double> system_;            ///< b holds the residual, and x the last iterate
  std::array<LineSolver, 2> lines_;  ///< by axis
  FieldsView mass_;                  ///< the time derivative's part of the centre blocks
  FieldsView centres_;               ///< the rest of them
  FieldsView carried_;
};

}  // namespace kiln::detail
