#pragma once

#include "kiln/grid/detail/body.hpp"
#include "kiln/grid/detail/domain.hpp"

namespace kiln::detail {

/// Offsets that put a point on one side of a material interface, as a fraction of the coordinates' size:
/// far above rounding and far below any cell.
constexpr double nudge_fraction = 0x1p-40;

/// The geometry that kernels read. Every measure of a control volume is a product of one factor per
/// direction, so a few short tables serve graded and curved grids alike.
struct GridMetrics {
  /// Samples for the mean of a term that jumps, over a control volume or a cell: one in each part between the
  /// interfaces, with the part's share. Part p of entry i is at [p * pitch + i]; those left over have no
  /// share.
  struct Parts {
    ConstFieldsView table;  ///< the coordinates, and `count` parts further the shares
    int count = 0;          ///< 0 if no interface needs them
    int pitch = 0;

    /// The coordinates of one part, for so many entries from `first`.
    KOKKOS_INLINE_FUNCTION const double* at(int part, int first, int entries) const {
      return table.row(Index{part} * pitch + first, entries);
    }
    KOKKOS_INLINE_FUNCTION double share(int part, int entry) const {
      return table[Index{count + part} * pitch + entry];
    }
  };

  /// The tables of one direction, for this rank's nodes and one more on each side. Entry i of a face table is
  /// the face above node i.
  struct Line {
    ConstFieldsView node, face;  ///< coordinates; those of ghosts and their faces are wrapped into the box
    ConstFieldsView spacing;     ///< from node i to the next; mirrored at walls
    ConstFieldsView volume;
    ConstFieldsView upper_share;  ///< the part of the volume above the node
    ConstFieldsView slope[2];     ///< weights of (lower neighbour - node), (upper - node) in a derivative
    /// Factors of the faces normal to each direction; by face in the line's own direction, else by node.
    ConstFieldsView area[3];         ///< beyond a wall that is not periodic: the wall itself
    ConstFieldsView conductance[3];  ///< area over the distance between the nodes; 0 beyond a wall
    ConstFieldsView stretch[3];      ///< coordinate per length along each direction, by node
    double lower, upper;
    Parts around_node = {}, in_cell = {};
    /// As `around_node`, for what diffuses along the interfaces. A lone one between two nodes divides the
    /// cell between them, since a sliver of a good conductor has the value of the node within that conductor.
    Parts section = {};
  };

  Layout layout;
  int axis_of[3];  ///< by direction, and the reverse
  Line lines[3];
  Geometry geometry;
  bool is_cell_centred;
  Body body = {};

  GridMetrics(const Domain& domain, Arena& arena);

  /// The product of the second and third directions' volume factors.
  KOKKOS_INLINE_FUNCTION double row_volume(const Strip& strip) const {
    return lines[1].volume[strip.at[1]] * lines[2].volume[strip.at[2]];
  }
};

/// Whether no cell of an axis has more interfaces than a GridMetrics takes.
bool resolves_interfaces(const Domain& domain, int axis);

}  // namespace kiln::detail
