#pragma once
// Which directions the next coarser grid halves.

#include <array>
#include <optional>

#include "kiln/grid/detail/transfer/coarsening.hpp"

namespace kiln::detail {

/// Halves the `directions` (bit d: direction d) of a grid that `last` made. AxisMap::halving explains
/// `balanced`.
Coarsening halve_along(const Layout& layout, unsigned directions, bool balanced = true, const Coarsening& last = {});

/// The directions, as bits, that have more than one node, and at least so many cells.
unsigned directions_with(const Layout& layout, int cells);

/// A direction along which the problem is discretised again keeps two cells, so it takes four to halve it.
constexpr int fewest_cells_to_halve = 4;

/// A smoother damps only what oscillates along the strong directions, so only those are halved. That divides
/// their strength, diffusivity / h^2, by four, until the others have caught up.
class Halving {
 public:
  enum class Smoother { points, incomplete_lu };

  explicit Halving(const std::array<double, 3>& strength, Smoother smoother = Smoother::points)
      : strength_(strength), smoother_(smoother) {}

  /// Halves those `allowed` directions that are about as strong as the strongest of them and of the `rivals`.
  /// Empty if there is none.
  std::optional<Coarsening> next(const Layout& layout, unsigned allowed, unsigned rivals = 0);
  /// The strengths on the last grid.
  const std::array<double, 3>& strength() const { return strength_; }
  /// For nonlinear smoothing, on grids that have equations of their own.
  std::optional<Coarsening> next(const Layout& layout, const FixedWalls& fixed, int fields);

 private:
  bool is_strong(double strength, double strongest) const;

  std::array<double, 3> strength_;
  Smoother smoother_;
  Coarsening last_;
};

}  // namespace kiln::detail
