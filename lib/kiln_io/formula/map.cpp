#include "kiln_io/formula/map.hpp"

#include <algorithm>

namespace kiln::detail::formula {
namespace {

// The cells of one axis that a region needs. On a periodic axis they are numbered on past the ends.
class Span {
 public:
  Span(const Map& map, int axis, const Region& region) : map_(map), axis_(axis) {
    if (axis >= map.domain.dim()) return;
    const Axis& line = map.domain.axis(axis);
    last_ = cells_ = line.cells;
    if (line.periodic) period_ = line.upper - line.lower;
    if (map.indivisible[axis]) return;
    // A cell more on each side, for rounding and for the samples beside an interface.
    const Index first = cell_at(region.lower[axis]) - 1;
    const Index last = std::max(cell_at(region.upper[axis]), first + 1) + 2;
    if (line.periodic && last - first >= cells_) return;
    first_ = line.periodic ? first : std::max(first, Index{0});
    last_ = line.periodic ? last : std::min(last, cells_);
  }

  Index first() const { return first_; }
  Index knots() const { return last_ - first_ + 1; }
  Index values() const { return last_ - first_ + (map_.at_nodes[axis_] ? 1 : 0); }

  void write(double* header, double* knots) const {
    for (Index i = first_; i <= last_; ++i) knots[i - first_] = knot(i);
    const double length = knot(last_) - knot(first_);
    const bool closed = period_ > 0 && last_ - first_ == cells_;
    const bool absent = axis_ >= map_.domain.dim();
    const auto slack = [&](bool is_end) {
      return absent || closed || (is_end && period_ == 0 && map_.covers_grid) ? infinity : 1e-9 * length;
    };
    header[Lattice::intervals] = static_cast<double>(last_ - first_);
    header[Lattice::at_nodes] = map_.at_nodes[axis_] ? 1 : 0;
    header[Lattice::period] = period_;
    header[Lattice::first_knot] = static_cast<double>(first_);
    header[Lattice::lowest] = knot(first_) - slack(first_ == 0);
    header[Lattice::highest] = knot(last_) + slack(last_ == cells_);
    header[Lattice::density] = header[Lattice::intervals] / length;
  }

 private:
  double knot(Index i) const {
    if (axis_ >= map_.domain.dim()) return static_cast<double>(i);
    const Index turns = i < 0 ? (i + 1) / cells_ - 1 : (i > cells_ ? i / cells_ : 0);
    return map_.domain.position(axis_, static_cast<int>(i - turns * cells_)) + turns * period_;
  }

  Index cell_at(double x) const {
    Index low = period_ > 0 ? -cells_ : 0;
    for (Index high = period_ > 0 ? 2 * cells_ : cells_; high - low > 1;) {
      const Index middle = low + (high - low) / 2;
      (x < knot(middle) ? high : low) = middle;
    }
    return low;
  }

  const Map& map_;
  int axis_;
  Index cells_ = 1;
  Index first_ = 0;
  Index last_ = 1;
  double period_ = 0;
};

// The source gives doubles. They come a few layers at a time, so that a narrow type saves memory from the
// start.
template <class T>
void load_values(const Map& map, const Map::Indices& first, const Map::Indices& count, T* values) {
  const int axis = map.slowest_axis;
  const Index layer = count[0] * count[1] * count[2] / count[axis];
  const Index layers = std::clamp<Index>((1 << 17) / layer, 1, count[axis]);
  std::vector<double> slab(layers * layer);
  for (Index done = 0; done < count[axis]; done += layers) {
    Map::Indices from = first;
    Map::Indices size = count;
    from[axis] += done;
    size[axis] = std::min(layers, count[axis] - done);
    map.source(from, size, slab.data());
    T* corner = values + done * (axis > 0 ? count[0] : 1) * (axis > 1 ? count[1] : 1);
    for (Index row = 0; row < size[1] * size[2]; ++row) {
      T* to = corner + count[0] * (row % size[1] + count[1] * (row / size[1]));
      for (Index i = 0; i < size[0]; ++i) to[i] = static_cast<T>(slab[row * size[0] + i]);
    }
  }
}

}  // namespace

Index Map::size(const Region& region) const {
  Index knots = 0;
  Index values = 1;
  for (int axis = 0; axis < 3; ++axis) {
    const Span span(*this, axis, region);
    knots += span.knots();
    values *= span.values();
  }
  Index bytes = 0;
  Lattice::with_type(type, [&](auto value) { bytes = values * Index{sizeof value}; });
  return Lattice::knots_begin + knots + (bytes + 7) / 8;
}

void Map::load(const Region& region, double* packed) const {
  packed[Lattice::type_place] = static_cast<double>(type);
  packed[Lattice::fit_place] = fit == Fit::same_cells ? 1 : 0;
  double* next = packed + Lattice::knots_begin;
  Indices first = {};
  Indices count = {};
  for (int axis = 0; axis < 3; ++axis) {
    const Span span(*this, axis, region);
    span.write(packed + axis * Lattice::header_size, next);
    next += span.knots();
    first[axis] = span.first();
    count[axis] = span.values();
  }
  Lattice::with_type(
      type, [&](auto value) { load_values(*this, first, count, reinterpret_cast<decltype(value)*>(next)); });
}

}  // namespace kiln::detail::formula
