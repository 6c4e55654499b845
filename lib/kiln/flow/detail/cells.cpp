#include "kiln/flow/detail/cells.hpp"

#include "kiln/core/detail/require.hpp"

namespace kiln::detail::flow {
namespace {

// Beyond this the bytes of a plan could overflow.
constexpr double most_values = 0x1p44;
// A long box with no more cells across is not coarsened, so that its eddies still show.
constexpr double fewest_across = 20;

}  // namespace

Cells::Cells(const Domain& domain) {
  require(domain.dim() == 2, "a flow needs a 2D grid");
  require(domain.geometry() == Geometry::cartesian, "a flow needs a Cartesian grid");
  require(!domain.is_cell_centred(), "a flow places its own values; leave out the centring");
  require(!domain.graded(), "a flow needs a uniform grid; leave out the node positions");
  for (int a = 0; a < 2; ++a) {
    const Axis& axis = domain.axis(a);
    require(!axis.periodic, "a flow needs four walls; no axis may be periodic");
    require(axis.cells >= 2, "a flow needs at least 2 cells along each axis");
    count[a] = axis.cells;
    lower[a] = axis.lower;
    upper[a] = axis.upper;
  }
  require(static_cast<double>(count[0]) * count[1] <= most_values,
          "a flow needs a grid of at most 2^44 cells");
}

Layout Cells::layout() const {
  Layout layout(2, {count[0] + 1, count[1] + 1, 1}, {false, false, false});
  layout.stride[2] = field_count * layout.pitch;
  return layout;
}

std::vector<Cells> hierarchy_of(const Cells& finest, double most_cells) {
  std::vector<Cells> grids = {finest};
  for (;;) {
    Cells next = grids.back();
    if (static_cast<double>(next.count[0]) * next.count[1] <= most_cells) return grids;
    const double widest = sqrt(2.0) * min(next.spacing(0), next.spacing(1));
    for (int a = 0; a < 2; ++a) {
      if (next.spacing(a) > widest) continue;
      if (next.count[a] <= min(fewest_across, sqrt(most_cells))) return grids;
      next.count[a] = (next.count[a] + 1) / 2;
    }
    grids.push_back(next);
  }
}

}  // namespace kiln::detail::flow
