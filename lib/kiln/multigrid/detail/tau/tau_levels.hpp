#pragma once
// The levels of Bernert, Jung and Ruede's full multigrid: FAS with transfers of high order.

#include <optional>

#include "kiln/grid/detail/transfer/resampler.hpp"
#include "kiln/multigrid/detail/cycle.hpp"
#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"
#include "kiln/multigrid/tau_options.hpp"

namespace kiln::detail {

/// A grid whose equation is residual + tau = 0. Its `spare` takes residuals and sweeps.
struct TauGrid : NonlinearGrid {
  /// The finest grid's `u` is the caller's.
  TauGrid(Equations& own, bool finest, Arena& arena);

  void combine(double* result, double a, const double* x, double b = 0, const double* y = nullptr);
  /// Damped Jacobi.
  void smooth(int sweeps);

  double* tau;
  double* start;  ///< the restricted state, from which the correction counts
};

/// All that passes between a grid and the next.
class TauTransfer {
 public:
  TauTransfer(TauGrid& fine, TauGrid& coarse, const TauOptions& options, double* scratch, Arena& arena);

  TauGrid& fine() const { return fine_; }

  /// The coarse iterate becomes the injected fine one.
  void inject_state();
  /// The fine iterate becomes the interpolated coarse one, and its equation the plain one.
  void start_fine_grid();
  /// The largest distance of the fine iterate from the coarse one that started it. Ends that grid's stage.
  double gain_over_start();

  /// Poses the coarse equation: A w = f + tau, or with `extrapolate`, A w = f + 4/3 tau.
  void restrict_problem(bool extrapolate);
  void correct();

 private:
  void apply(const Resampler& resampler, const double* from, double* to, double keep = 0);
  /// Takes amounts in control volumes to the other grid, and spoils `from`.
  void carry(const Resampler& resampler, TauGrid& source, double* from, TauGrid& target, double* to);
  void restrict_residual(const Resampler& resampler, const Equation& equation, const double* u, double* to);
  void extrapolate_tau();

  TauGrid& fine_;
  TauGrid& coarse_;
  RestrictionPair pair_;
  Resampler injection_, weighting_, correction_, first_interpolation_;
  std::optional<Resampler> average_;            ///< of the state, in pairs C and D
  std::optional<Resampler> tau_interpolation_;  ///< for the smoothing correction
  double* solved_;                              ///< the coarse grid's own solution
  double* forcing_gap_;                         ///< in pair C: the weighted fine forcing less the coarse one
};

class TauLevel final : public Level {
 public:
  TauLevel(TauTransfer& transfer, const TauOptions& options, bool extrapolates)
      : transfer_(transfer), options_(options), extrapolates_(extrapolates) {}

  void update() override {}
  void descend(Start start) override;
  Reduction ascend(const NormScaling* norm_scaling) override;
  void restrict_rhs() override { transfer_.inject_state(); }

 private:
  TauTransfer& transfer_;
  TauOptions options_;
  bool extrapolates_;
};

}  // namespace kiln::detail
