#pragma once

#include <functional>

#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"
#include "kiln/problem/detail/archive.hpp"

namespace kiln::detail {

/// The h that TimeOptions::spectral_radius is given.
double smallest_spacing(const Domain& domain);

/// A bound on the spectral radius of the Jacobian of the rate of change, on one grid.
///
/// Too low a bound loses digits silently, and power iteration approaches the radius from below, slowly if the
/// stiffest region is small. So each field's largest row sum, which is sure but for the coupling between
/// fields, is the safeguard, and power iteration raises it for a system.
class SpectralRadius {
 public:
  using Bound = std::function<double(double, double)>;

  /// `given` may be empty.
  SpectralRadius(NonlinearGrid& grid, Bound given, Arena& arena);

  double value() const { return value_; }
  void forget() { age_ = -1; }
  /// For the grid's equation and iterate. It overwrites the grid's spare array.
  Status update();
  /// Whether the bound still holds at the iterate, after a step. If not, it is raised.
  bool still_holds();
  void transfer(Archive& archive, const std::string& name);

 private:
  double largest_row_sum(NodeFault& fault);
  double iterate_power();

  NonlinearGrid& grid_;
  Bound given_;
  double spacing_;
  FieldsView direction_;  ///< of the power iteration
  double value_ = 0;
  double power_ = 0;
  double row_sum_ = 0;  ///< when power_ was found
  int age_ = -1;        ///< updates since then
};

}  // namespace kiln::detail
