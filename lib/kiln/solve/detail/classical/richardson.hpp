#pragma once

#include <optional>

#include "kiln/solve/detail/matrix_free/fas_iteration.hpp"
#include "kiln/solve/detail/matrix_free/spectral_radius.hpp"
#include "kiln/solve/detail/method_choice.hpp"
#include "kiln/solve/options.hpp"

namespace kiln::detail {

/// Rounding grows with the square of the stages, so a step that needs more is shortened.
constexpr double most_stages = 5000;

/// The failure of a step that needs more.
Status report_too_stiff(double stages, double t);

/// The one-grid and two-grid methods of van der Houwen and Sommeijer, "Analysis of Richardson iteration in
/// multigrid methods for nonlinear parabolic differential equations", report NW 105/81, 1981. The guess is
/// the last state.
class Richardson final : public FasIteration {
 public:
  /// Throws Error if the options are impossible.
  Richardson(Equations& equations, const RichardsonOptions& options, const SpectralRadius::Bound& bound,
             const MethodChoice& stages, Arena& arena);

  void forget() override;
  Status solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) override;
  bool has_fixed_work() const override { return options_.cycles >= 0; }
  void transfer(Archive& archive) override;
  std::string describe() const override;

 private:
  void cycle(bool first, const StopCriteria& criteria) override;
  void smooth_finest() { relax(grids_.finest(), options_.fine, fine_radius_.value()); }
  void solve_last_grid();
  /// Returns the iterations taken.
  double relax(NonlinearGrid& grid, const Relaxation& relaxation, double radius);
  /// Whether so many stages can be taken. If not, `failure_` says so.
  bool allows(double stages);
  SpectralRadius& last_radius() { return coarse_radius_ ? *coarse_radius_ : fine_radius_; }

  RichardsonOptions options_;
  SpectralRadius fine_radius_;
  std::optional<SpectralRadius> coarse_radius_;
  Levels levels_{Cycle::v};
  bool first_ = true;  ///< the step is in its first stage
};

}  // namespace kiln::detail
