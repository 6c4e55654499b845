#include "kiln_io/arrays/npy.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

using Fit = formula::Map::Fit;
using Type = formula::Lattice::Type;

Type type_of(const NpyReader& file) {
  if (file.width() > 4) return Type::float64;
  if (file.kind() == 'f') return Type::float32;
  const bool has_sign = file.kind() == 'i';
  if (file.width() == 1) return has_sign ? Type::int8 : Type::uint8;
  if (file.width() == 2) return has_sign ? Type::int16 : Type::uint16;
  return has_sign ? Type::int32 : Type::uint32;
}

Fit fit_along(const Domain& map, const Domain& grid, int axis) {
  const Axis& line = grid.axis(axis);
  // Less than the hair by which samples beside an interface are moved, but more than rounding.
  const double slack = 0x1p-43 * std::max(std::abs(line.lower), std::abs(line.upper));
  int node = 0;
  int knots_inside = 0;
  for (int knot = 1; knot < map.axis(axis).cells; ++knot) {
    const double x = map.position(axis, knot);
    if (x < line.lower + slack || x > line.upper - slack) continue;
    while (grid.position(axis, node) < x - slack) ++node;
    if (grid.position(axis, node) > x + slack) return Fit::none;
    ++knots_inside;
  }
  return knots_inside == line.cells - 1 && map.axis(axis).cells == line.cells ? Fit::same_cells
                                                                              : Fit::whole_cells;
}

Fit fit_of(const formula::Map& map, const Domain& grid) {
  Fit fit = Fit::same_cells;
  for (int axis = 0; axis < grid.dim(); ++axis) {
    if (map.varies_along(axis))
      fit = std::min(fit, map.at_nodes[axis] ? Fit::none : fit_along(map.domain, grid, axis));
  }
  return fit;
}

class MapReader {
 public:
  MapReader(const Entry& entry, const Reader& reader, const Domain* grid, std::vector<Index> shape)
      : entry_(entry),
        reader_(reader),
        grid_(grid),
        shape_(std::move(shape)),
        dim_(static_cast<int>(shape_.size())),
        has_box_(grid == nullptr || entry.find("lower") != nullptr || entry.find("upper") != nullptr) {}

  formula::Map read(formula::Map::Source source) const {
    check_shape();
    const bool at_nodes = read_placement();
    std::vector<Axis> axes(dim_);
    for (int a = 0; a < dim_; ++a) axes[a] = read_axis(a, at_nodes && shape_[a] > 1);
    formula::Map map{entry_.name,
                     entry_.blame<Error>([&] { return Domain(std::move(axes), Geometry::cartesian); }),
                     std::move(source)};
    for (int a = 0; a < dim_; ++a) {
      map.at_nodes[a] = at_nodes && shape_[a] > 1;
      map.indivisible[a] = has_box_ && grid_ != nullptr && grid_->axis(a).periodic;
    }
    map.covers_grid = grid_ != nullptr;
    if (grid_ != nullptr) map.fit = fit_of(map, *grid_);
    return map;
  }

 private:
  void check_shape() const {
    if (grid_ != nullptr && dim_ != grid_->dim()) {
      fail("needs one axis for each of the " + std::to_string(grid_->dim()) +
           "D grid, x first; along an axis of length 1 it is constant");
    }
    if (dim_ < 1 || dim_ > 3) fail("needs 1 to 3 axes");
    for (const Index extent : shape_) {
      if (extent < 1 || extent > 1 << 30) fail("needs 1 to 2^30 values along each axis");
    }
  }

  bool fits_grid(bool at_nodes) const {
    bool fits = !has_box_;
    for (int a = 0; fits && a < dim_; ++a) {
      fits = shape_[a] == 1 || shape_[a] == (at_nodes ? grid_->nodes(a) : grid_->axis(a).cells);
    }
    return fits;
  }

  bool read_placement() const {
    if (const Entry* at = entry_.find("at")) return at->choice({"cells", "nodes"}) == 1;
    if (fits_grid(true) != fits_grid(false)) return fits_grid(true);
    fail(std::string("does not tell where its values lie") +
         (fits_grid(true) ? ", as it fits both the grid's nodes and its cells" : "") +
         R"(; set at = "nodes" to interpolate between them, or at = "cells" to let each fill a cell)");
  }

  Axis read_axis(int a, bool at_nodes) const {
    Axis axis = has_box_ ? read_ends(a) : grid_->axis(a);
    const int cells = static_cast<int>(shape_[a]) - (at_nodes && !axis.periodic ? 1 : 0);
    const std::string name = {"xyz"[a]};
    if (axis.periodic && at_nodes && cells == axis.cells + 1) {
      fail("may or may not repeat its first node at the end of " + name +
           ", which is periodic; leave that node out, or give the map a 'lower' and an 'upper'");
    }
    if (shape_[a] == 1) axis.nodes.clear();
    if (!axis.nodes.empty() && cells != axis.cells) {
      fail("does not fit the grid along " + name +
           ", which is graded; if its values are evenly spaced, give the map a 'lower' and an 'upper'");
    }
    axis.cells = cells;
    return axis;
  }

  Axis read_ends(int a) const {
    Axis axis;
    axis.lower = reader_.number(entry_.require("lower").by_axis(dim_)[a]);
    axis.upper = reader_.number(entry_.require("upper").by_axis(dim_)[a]);
    if (grid_ == nullptr) return axis;
    const Axis& needed = grid_->axis(a);
    const double slack = 1e-9 * (needed.upper - needed.lower);
    if (axis.lower > needed.lower + slack || axis.upper < needed.upper - slack) {
      entry_.fail("does not cover the grid: along " + std::string{"xyz"[a]} + " it runs from " +
                  show(axis.lower) + " to " + show(axis.upper) + ", and the grid from " + show(needed.lower) +
                  " to " + show(needed.upper));
    }
    return axis;
  }

  [[noreturn]] void fail(const std::string& cause) const {
    entry_.fail("the array, of shape " + tuple_of(shape_) + ", " + cause);
  }

  const Entry& entry_;
  const Reader& reader_;
  const Domain* grid_;
  std::vector<Index> shape_;
  int dim_;
  bool has_box_;
};

}  // namespace

std::string read_array_key(const Entry& table) {
  const Entry* key = table.find("key");
  if (key == nullptr) return "";
  if (key->kind != Entry::Kind::text) key->fail_expecting("the name of an array in a .npz file");
  if (key->text.empty()) key->fail("is empty; name an array of the .npz file, or leave it out");
  return key->text;
}

formula::Map read_map(const Entry& document, const Entry& entry, const Reader& reader, const Domain* grid) {
  entry.allow({"file", "key", "at", "lower", "upper"});
  const Entry& name = entry.require("file");
  const std::string path = name.file_beside(document.text);
  const std::string key = read_array_key(entry);
  NpyReader header = name.blame<Failure>([&] { return NpyReader(path, key); });
  name.blame<Failure>([&] { header.verify(); });
  const bool has_body = grid != nullptr && document.require("grid").find("domain") != nullptr;
  // A compressed array stays open between its slabs, as it would else be inflated from its start for each.
  const auto source = [name, path, key, has_body, shape = header.shape(), type = type_of(header),
                       file = std::shared_ptr<NpyReader>()](const Indices& first, const Indices& count,
                                                            double* values) mutable {
    name.blame<Failure>([&] {
      if (!file) file = std::make_shared<NpyReader>(path, key);
      if (file->shape() != shape || type_of(*file) != type)
        refuse(path, "has changed since the problem file was read");
      if (has_body) file->allow_nan();
      file->read(first, count, values, {1, count[0], count[0] * count[1]});
      if (!file->is_partly_inflated()) file.reset();
    });
  };
  formula::Map map = MapReader(entry, reader, grid, header.shape()).read(source);
  map.type = type_of(header);
  map.slowest_axis = header.is_fortran_order() ? map.domain.dim() - 1 : 0;
  return map;
}

}  // namespace kiln::detail::io
