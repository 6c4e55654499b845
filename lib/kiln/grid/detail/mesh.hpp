#pragma once

#include "kiln/grid/detail/domain.hpp"

namespace kiln::detail {

/// The geometry that kernels read. Every measure of a control volume is a product of one factor per
/// direction, so a few short tables serve graded and curved grids alike.
struct Mesh {
  /// The tables of one direction, for this rank's nodes and one more on each side. Entry i of a face table is
  /// the face above node i.
  struct Line {
    const double* node;  ///< coordinates; those of ghosts and their faces are wrapped into the box
    const double* face;
    const double* spacing;  ///< from node i to the next; mirrored at walls
    const double* volume;
    const double* upper_share;  ///< the part of the volume above the node
    const double* slope[2];     ///< weights of (lower neighbour - node), (upper - node) in a derivative
    /// Factors of the faces normal to each direction; by face in the line's own direction, else by node.
    const double* area[3];         ///< beyond a wall that is not periodic: the wall itself
    const double* conductance[3];  ///< area over the distance between the nodes
    const double* stretch[3];      ///< coordinate per length along each direction, by node
    double lower, upper;
  };

  Layout layout;
  int axis_of[3];  ///< by direction, and the reverse
  Line lines[3];

  Mesh(const Domain& domain, Arena& arena);

  /// The product of the second and third directions' volume factors.
  KOKKOS_INLINE_FUNCTION double row_volume(const Strip& strip) const {
    return lines[1].volume[strip.at[1]] * lines[2].volume[strip.at[2]];
  }
};

}  // namespace kiln::detail
