#pragma once
// The discretisation is written once, as a sum of contributions to a strip's rows. These collect them: as
// values for the residual, or as derivatives for the Jacobian.

#include "kiln/core/detail/magnitude.hpp"
#include "kiln/problem/detail/finite_volume/terms.hpp"

namespace kiln::detail {

/// Part of a strip: its entry k is entry first + k of the whole.
struct Piece {
  Strip strip;
  int first;

  /// The nodes that have a neighbour on the lower (0) or upper side of a direction.
  KOKKOS_INLINE_FUNCTION Piece with_neighbour(const Layout& layout, int direction, int side) const {
    Piece piece = *this;
    if (layout.periodic[direction]) {
      if (layout.nodes[direction] == 1) piece.strip.count = 0;
    } else if (on_wall(layout, direction, side).strip.count > 0) {
      piece.strip.count = direction == 0 ? strip.count - 1 : 0;
      piece.strip.at[0] += 1 - side;
      piece.first += 1 - side;
    }
    return piece;
  }

  /// Its entries along the row, with those of the nodes beyond its ends where there are any.
  KOKKOS_INLINE_FUNCTION FixedWalls::Range with_ends(const Layout& layout) const {
    const bool wraps = layout.periodic[0] && layout.nodes[0] > 1;
    const bool is_cut_off = layout.nodes[0] == 1;
    return {wraps || (strip.at[0] > 0 && !is_cut_off) ? -1 : 0,
            strip.count + (wraps || strip.at[0] + strip.count < layout.nodes[0] ? 1 : 0)};
  }

  /// The nodes on the wall there.
  KOKKOS_INLINE_FUNCTION Piece on_wall(const Layout& layout, int direction, int side) const {
    Piece piece = *this;
    if (direction == 0 && strip.count > 0) {
      piece.strip.count = 1;
      piece.strip.at[0] += side * (strip.count - 1);
      piece.first += side * (strip.count - 1);
    }
    if (entry_of(piece.strip.at, direction) != side * (layout.nodes[direction] - 1)) piece.strip.count = 0;
    return piece;
  }
};

/// A piece that is not empty. That of a Lean problem is its one node: see Terms::count.
template <class Problem>
KOKKOS_FORCEINLINE_FUNCTION Piece not_empty(const Piece& piece) {
  if (!is_lean<Problem>) return piece;
  return {{{piece.strip.at[0], piece.strip.at[1], piece.strip.at[2]}, 1, 1}, 0};
}

KOKKOS_INLINE_FUNCTION void note_fault(Reduction& totals, const Layout& layout, const Strip& strip, int k,
                                       Fault fault, double size = infinity) {
  totals.note(size, fault_kinds * layout.number(strip, k) + static_cast<int>(fault));
}

struct ResidualRows {
  static constexpr bool with_value = true;
  static constexpr bool with_slope = false;
  alignas(row_alignment) double value[strip_width];

  struct Target {
    double* value;
    KOKKOS_FORCEINLINE_FUNCTION void add(int k, double inflow) const { value[k] += inflow; }
  };
  /// Collects the first contributions to one row, each of which depends on its node and that at a point.
  struct Node {
    double* value;
    double sum = 0;
    KOKKOS_FORCEINLINE_FUNCTION Node moved(int k) const { return {value + k}; }
    KOKKOS_FORCEINLINE_FUNCTION void add(int /*point*/, double inflow) { sum += inflow; }
    KOKKOS_FORCEINLINE_FUNCTION void finish() const { *value = sum; }
  };
  KOKKOS_INLINE_FUNCTION Node first_node() { return {value}; }
  /// In place of those.
  KOKKOS_INLINE_FUNCTION void clear(int count) {
    for (int k = 0; k < count; ++k) value[k] = 0;
  }

  /// Takes further contributions, which depend on the nodes at two stencil points.
  KOKKOS_INLINE_FUNCTION Target target(const Piece& piece, int /*point*/, int /*other*/) {
    return {value + piece.first};
  }

  KOKKOS_INLINE_FUNCTION void keep(const Marks* marks, const Scope scope, int count) {
    for (int k = 0; k < count; ++k) value[k] = scope.takes(marks[k]) ? value[k] : 0;
  }

  KOKKOS_INLINE_FUNCTION void totals(const ResidualJob& job, const Strip& strip, Reduction& totals) const {
    const int count = strip.count;
    double squares = 0;
    double net = 0;
    KILN_SIMD_SUM(squares, net)
    for (int k = 0; k < count; ++k) {
      squares += square(value[k]);
      net += value[k];
    }
    totals.sum[ResidualJob::squares] += squares;
    totals.sum[ResidualJob::net] += net;
    for (int k = 0; job.finds_gross && k < count; ++k) totals.sum[ResidualJob::gross] += abs(value[k]);
    // A square that could overflow the sum counts as not finite. Only a strip with a huge sum is searched.
    for (int k = 0; !(squares < 1e290) && k < count; ++k) {
      if (!(square(value[k]) < 1e285)) note_fault(totals, job.metrics.layout, strip, k, Fault::not_finite);
    }
  }

  KOKKOS_INLINE_FUNCTION void store(const ResidualJob& job, const Strip& strip, int fields_before = 0) const {
    job.result.store(job.metrics.layout, fields_before + job.field, strip, job.scale, value);
  }
};

/// Where the contributions lie among a Jacobian's rows.
struct WithinStrip {
  int first = 0;        ///< the entry at which their strip begins
  int star_points = 7;  ///< the centre and the neighbours along the axes, as far as they are used
};
/// The same for a single node. It takes no room on a thread's stack.
struct AtOneNode {
  static constexpr int first = 0, star_points = 7;
};

/// `Entries` has a row for each stencil point.
template <class Entries, class Place = AtOneNode>
struct JacobianRowsOf : Place {
  using Place::first, Place::star_points;
  static constexpr bool with_value = false;
  static constexpr bool with_slope = true;
  alignas(row_alignment) Entries entry;

  struct Target {
    double* first;
    double* second;
    KOKKOS_FORCEINLINE_FUNCTION void add(int k, const Dual<2>& inflow) const {
      first[k] -= inflow.slope[0];
      second[k] -= inflow.slope[1];
    }
  };
  struct Node {
    double (*entry)[strip_width];
    int k;
    double centre = 0;
    KOKKOS_FORCEINLINE_FUNCTION Node moved(int by) const { return {entry, k + by}; }
    KOKKOS_FORCEINLINE_FUNCTION void add(int point, const Dual<2>& inflow) {
      centre -= inflow.slope[0];
      entry[point][k] = -inflow.slope[1];
    }
    KOKKOS_FORCEINLINE_FUNCTION void finish() const { entry[centre_point][k] = centre; }
  };
  KOKKOS_INLINE_FUNCTION Node first_node() { return {entry, first}; }
  KOKKOS_INLINE_FUNCTION void clear(int count) {
    for (int slot = 0; slot < star_points; ++slot) {
      const int point =
          centre_point + (slot == 0 ? 0 : (slot % 2 == 0 ? 1 : -1) * point_step((slot - 1) / 2));
      for (int k = 0; k < count; ++k) entry[point][first + k] = 0;
    }
  }
  KOKKOS_INLINE_FUNCTION Target target(const Piece& piece, int point, int other) {
    return {entry[point] + first + piece.first, entry[other] + first + piece.first};
  }

  /// Empties the rows and the columns of the nodes that have no unknown.
  KILN_HOST_NOINLINE void keep(const JacobianJob& job, const Strip& strip, const Marks* marks) {
    const Layout& layout = job.metrics.layout;
    const Scope scope = job.scope;
    const Marks* columns = marks + (job.column - job.field) * layout.pitch;
    for (int slot = 0; slot < job.matrix.shape.points; ++slot) {
      const int point = job.matrix.shape.point[slot];
      const Marks* beyond = columns + point_offset(layout, point);
      double* row = entry[point];
      for (int k = 0; k < strip.count; ++k) row[k] = scope.takes(marks[k], beyond[k]) ? row[k] : 0;
    }
  }

  /// Adds the centre entries to the totals, and stores the rows.
  KOKKOS_INLINE_FUNCTION void finish(const JacobianJob& job, const Strip& strip, const Marks* marks,
                                     Reduction& totals) {
    const FixedWalls::Range free = job.fixed.free_part(job.metrics.layout, job.field, strip);
    const double* centre = entry[centre_point];
    add_magnitudes(centre + free.first, free.last - free.first, totals);
    double squares = 0;
    KILN_SIMD_SUM(squares)
    for (int k = free.first; k < free.last; ++k) squares += square(centre[k]);
    totals.sum[JacobianJob::squares] += squares;
    const auto& [shape, values] = job.matrix;
    // The robust hierarchy needs an equation at every node. The light one makes more of empty rows.
    for (int k = 0; marks != nullptr && values.full != nullptr && job.column == job.field && k < strip.count;
         ++k)
      entry[centre_point][k] = job.scope.takes(marks[k]) ? centre[k] : 1 / job.scale;
    if (values.full != nullptr) {
      store_rows(shape, values.full, job.field, job.column, strip, free, job.scale, entry);
    } else {
      const auto first_of = [&](int d) { return job.fixed.first_free(job.field, d); };
      const int first_free[3] = {first_of(0), first_of(1), first_of(2)};
      store_rows(shape, values.single, job.field, job.column, strip, free, first_free, job.scale, entry);
    }
  }
};

using JacobianRows = JacobianRowsOf<double[point_count][strip_width], WithinStrip>;

/// Whether a scope leaves a strip without any equation.
KOKKOS_INLINE_FUNCTION bool is_idle(const Marks* marks, const Scope scope, int count) {
  if (marks == nullptr) return false;
  int taken = 0;
  for (int k = 0; k < count; ++k) taken += scope.takes(marks[k]) ? 1 : 0;
  return taken == 0;
}

/// A point for the second slope of what depends on one node only. That slope is zero.
constexpr int no_point = centre_point + 1;

/// Adds to row k what has the slope `sensitivity` by the difference from a stencil point to the one beside
/// it.
template <class Rows>
KOKKOS_INLINE_FUNCTION void add_through_difference(Rows& rows, int k, int point, int d, int side,
                                                   double sensitivity) {
  Dual<2> inflow;
  inflow.slope[0] = -sensitivity;
  inflow.slope[1] = sensitivity;
  if (sensitivity != 0) rows.target({{}, 0}, point, point + (2 * side - 1) * point_step(d)).add(k, inflow);
}

/// The same for NodeAt::derivative at the node of that point.
template <class Rows>
KOKKOS_INLINE_FUNCTION void add_through_derivative(Rows& rows, int k, const NodeAt& node, int point, int d,
                                                   double sensitivity) {
  for (int side = 0; side < 2; ++side)
    add_through_difference(rows, k, point, d, side, sensitivity * node.slope(d, side));
}

}  // namespace kiln::detail
