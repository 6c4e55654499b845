#pragma once
// The grids of the full multigrid method in Bernert, Jung and Ruede, "Multigrid tau-extrapolation for
// nonlinear partial differential equations": FAS with transfers of high order.

#include <optional>

#include "kiln/grid/detail/transfer/resampler.hpp"
#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"
#include "kiln/multigrid/tau_options.hpp"

namespace kiln::detail {

/// A grid whose equation is residual + tau = 0. Its `spare` takes residuals and sweeps.
struct TauGrid : NonlinearGrid {
  /// The finest grid's `u` is the caller's.
  TauGrid(Equations& own, bool finest, Arena& arena);

  Vectors<double> vectors() const { return equations.vectors(); }
  /// Damped Jacobi.
  void smooth(int sweeps);

  FieldsView tau;
  FieldsView start;  ///< the restricted state, from which the correction counts
};

/// All that passes between a grid and the next.
class TauTransfer {
 public:
  TauTransfer(TauGrid& fine, TauGrid& coarse, const TauOptions& options, const FieldsView& scratch,
              Arena& arena);

  /// The coarse iterate becomes the injected fine one.
  void restrict_for_start();
  /// The fine iterate becomes the interpolated coarse one, and its equation the plain one.
  void start_from_coarse();
  /// The largest distance of the fine iterate from the coarse one that started it. Ends that grid's stage.
  double gain_over_start();

  /// Poses the coarse equation r_H(w) + tau = 0, with tau = R r_h(u) - r_H(Q u).
  void restrict_problem();
  /// From now on it takes 4/3 tau, or no longer. Since tau is 3/4 of the coarse grid's truncation error, to
  /// order h^2, the factor removes that error.
  void set_extrapolation(bool on) { extrapolates_ = on; }
  /// u += P (w - Q u)
  void correct();

 private:
  void apply(const Resampler& resampler, const ConstFieldsView& from, const FieldsView& to, double keep = 0);
  /// Takes amounts in control volumes to the other grid, and spoils `from`.
  void carry(const Resampler& resampler, TauGrid& source, const FieldsView& from, TauGrid& target,
             const FieldsView& to);
  void restrict_residual(const Resampler& resampler, const Equation& equation, const ConstFieldsView& u,
                         const FieldsView& to);

  TauGrid& fine_;
  TauGrid& coarse_;
  RestrictionPair pair_;
  bool extrapolates_ = false;
  Resampler injection_, weighting_, correction_, first_interpolation_;
  std::optional<Resampler> average_;            ///< of the state, in pairs C and D
  std::optional<Resampler> tau_interpolation_;  ///< for the smoothing correction
  FieldsView solved_;                           ///< the coarse grid's own solution
  FieldsView forcing_gap_;                      ///< in pair C: the weighted fine forcing less the coarse one
};

}  // namespace kiln::detail
