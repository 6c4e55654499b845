#pragma once
// Numbers from nodal values on the host. `meshes` are as `refine` gives them.

#include "kiln/elements/detail/triangulation.hpp"
#include "kiln/grid/summary.hpp"

namespace kiln::detail::elements {

/// A point as a cell and the weights of its corners.
struct Spot {
  int cell = none;
  std::array<double, 3> weights = {};
};

/// One for each point. Its cell is `none` if the point is outside the mesh by more than rounding.
std::vector<Spot> find_spots(const Triangulation& mesh, const std::vector<std::array<double, 3>>& points);

/// At a spot of the base mesh, by the polynomial through the nodes of a cell that was refined `depth` times.
double interpolate(const std::vector<Triangulation>& meshes, const std::vector<double>& values, Spot spot,
                   int depth);

/// The integral is extrapolated as the energy is.
Summary summarise(const std::vector<Triangulation>& meshes, const std::vector<double>& values,
                  int extrapolations);

}  // namespace kiln::detail::elements
