#include "kiln/grid/detail/domain.hpp"

#include <algorithm>
#include <utility>

#include "kiln/core/detail/require.hpp"
#include "kiln/grid/detail/parallel/partition.hpp"

namespace kiln::detail {
namespace {

// Node numbers along an axis are ints, and byte counts must not overflow.
constexpr int max_cells = 1 << 30;
constexpr double max_nodes = 1e14;
// Rows shorter than this vectorise badly, so an axis of twice their length or more is stored first.
constexpr int short_row = 64;

void check(Axis& axis, char name) {
  require(axis.cells >= 1 && axis.cells <= max_cells, "%c has %d cells; an axis takes 1 to %d", name,
          axis.cells, max_cells);
  if (!axis.nodes.empty()) {
    require(axis.nodes.size() == static_cast<std::size_t>(axis.cells) + 1,
            "%c has %d cells and so needs %d node positions, not %zu", name, axis.cells, axis.cells + 1,
            axis.nodes.size());
    for (int node = 1; node <= axis.cells; ++node) {
      require(axis.nodes[node] > axis.nodes[node - 1],
              "the node positions of %c must increase, but %g follows %g", name, axis.nodes[node],
              axis.nodes[node - 1]);
    }
    axis.lower = axis.nodes.front();
    axis.upper = axis.nodes.back();
  }
  require(axis.upper > axis.lower && is_finite(axis.upper - axis.lower),
          "%c runs from %g to %g; upper must be finite and above lower", name, axis.lower, axis.upper);
  require((axis.upper - axis.lower) / axis.cells >= 4 * epsilon * max(abs(axis.lower), abs(axis.upper)),
          "the cells of %c are too small to tell their nodes apart", name);
}

// A polar angle may exceed pi by this part, as one written with 13 digits does. Its sine is then below
// `pole_sine`, and so it is still a pole and no wall.
constexpr double angle_rounding = 1e-12;
constexpr double pole_sine = 1e-11;

void check_curved(const std::vector<Axis>& axes, Geometry geometry) {
  require(axes[0].lower >= 0 && !axes[0].periodic,
          "x is the radius, which can be neither negative nor periodic");
  if (geometry != Geometry::spherical || axes.size() < 2) return;
  require(axes[1].lower >= 0 && axes[1].upper <= pi * (1 + angle_rounding) && !axes[1].periodic,
          "y is the polar angle: it lies between 0 and pi and is not periodic");
}

}  // namespace

Domain::Domain(std::vector<Axis> axes, Geometry geometry, Centring centring)
    : axes_(std::move(axes)), geometry_(geometry), centring_(centring) {
  require(dim() >= 1 && dim() <= 3, "a grid has 1 to 3 axes, not %d", dim());
  double total = 1;
  int longest = 0;
  for (int axis = 0; axis < dim(); ++axis) {
    check(axes_[axis], "xyz"[axis]);
    set_interfaces(axis, axes_[axis].interfaces);
    total *= nodes(axis);
    if (nodes(axis) > nodes(longest)) longest = axis;
  }
  if (geometry != Geometry::cartesian) check_curved(axes_, geometry);
  if (total > max_nodes) {
    throw Error(Status(Code::out_of_memory, "the grid has %.3g nodes; the limit is %g", total, max_nodes));
  }
  if (nodes(0) < short_row && nodes(longest) >= 2 * nodes(0)) std::swap(order_[0], order_[longest]);
}

Domain Domain::with_axes(std::vector<Axis> axes, const Partition* partition) const {
  Domain other(std::move(axes), geometry_, centring_);
  other.order_ = order_;
  if (partition_ != nullptr) {
    other.set_partition({partition_, partition != nullptr ? partition : &partition_->fitted(other.layout())});
  }
  return other;
}

void Domain::set_partition(std::shared_ptr<const Partition> partition) {
  partition_ = std::move(partition);
  share_ = partition_->share();
}

double Domain::position(int axis, int line) const {
  const Axis& along = axes_[axis];
  if (!along.nodes.empty()) return along.nodes[line];
  return line == along.cells ? along.upper : along.lower + (along.upper - along.lower) * line / along.cells;
}

double Domain::node_position(int axis, int node) const {
  const int cells = axes_[axis].cells;
  const int turns = axes_[axis].periodic ? static_cast<int>(std::floor(1.0 * node / cells)) : 0;
  node -= turns * cells;
  const double x =
      is_cell_centred() ? (position(axis, node) + position(axis, node + 1)) / 2 : position(axis, node);
  return x + turns * length(axis);
}

int Domain::node_below(int axis, double x) const {
  const int cell = cell_at(axis, x);
  if (!is_cell_centred()) return cell;
  const int node = x < node_position(axis, cell) ? cell - 1 : cell;
  return axes_[axis].periodic ? node : imax(0, imin(node, nodes(axis) - 2));
}

int Domain::cell_at(int axis, double x) const {
  int cell = 0;
  for (int end = axes_[axis].cells; end - cell > 1;) {
    const int middle = (cell + end) / 2;
    (position(axis, middle) <= x ? cell : end) = middle;
  }
  return cell;
}

bool Domain::contains(const std::array<double, 3>& point) const {
  for (int axis = 0; axis < dim(); ++axis) {
    const Axis& line = axes_[axis];
    const double slack = 1e-12 * max(abs(line.lower), abs(line.upper));
    if (!(point[axis] >= line.lower - slack && point[axis] <= line.upper + slack)) return false;
  }
  return true;
}

void Domain::set_interfaces(int axis, std::vector<double> planes) {
  const auto outside = [&](double x) { return !(x > axes_[axis].lower && x < axes_[axis].upper); };
  planes.erase(std::remove_if(planes.begin(), planes.end(), outside), planes.end());
  std::sort(planes.begin(), planes.end());
  axes_[axis].interfaces = std::move(planes);
}

bool Domain::graded() const {
  return std::any_of(axes_.begin(), axes_.end(), [](const Axis& axis) { return !axis.nodes.empty(); });
}

bool Domain::has_angles() const {
  return (geometry_ == Geometry::spherical && dim() > 1) || (geometry_ == Geometry::cylindrical && dim() > 2);
}

bool Domain::is_wall(Side side) const {
  const int axis = static_cast<int>(side) / 2;
  if (axis >= dim() || axes_[axis].periodic) return false;
  const double position = static_cast<int>(side) % 2 == 0 ? axes_[axis].lower : axes_[axis].upper;
  if (axis == 0 && geometry_ != Geometry::cartesian) return position > 0;
  if (axis == 1 && geometry_ == Geometry::spherical) return sin(position) > pole_sine;
  return true;
}

Layout Domain::layout() const {
  int counts[3] = {1, 1, 1};
  bool periodic[3] = {};
  for (int direction = 0; direction < dim(); ++direction) {
    counts[direction] = nodes(axis_of(direction));
    periodic[direction] = axes_[axis_of(direction)].periodic;
  }
  return {dim(), counts, periodic, share_};
}

}  // namespace kiln::detail
