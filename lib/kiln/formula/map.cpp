#include "kiln/formula/map.hpp"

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

}  // namespace

Index Map::size(const Region& region) const {
  Index knots = 0;
  Index values = 1;
  for (int axis = 0; axis < 3; ++axis) {
    const Span span(*this, axis, region);
    knots += span.knots();
    values *= span.values();
  }
  return 3 * Lattice::header_size + knots + values;
}

void Map::load(const Region& region, double* packed) const {
  double* next = packed + 3 * Lattice::header_size;
  Indices first = {};
  Indices count = {};
  for (int axis = 0; axis < 3; ++axis) {
    const Span span(*this, axis, region);
    span.write(packed + axis * Lattice::header_size, next);
    next += span.knots();
    first[axis] = span.first();
    count[axis] = span.values();
  }
  source(first, count, next);
}

}  // namespace kiln::detail::formula
