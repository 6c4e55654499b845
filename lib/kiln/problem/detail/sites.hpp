#pragma once
// The contract between the discretisation and a problem. A problem is a copyable struct with
//
//   template <bool WithSlope>
//   KOKKOS_FUNCTION void evaluate(const Query&, const Sites&, double* value, double* slope) const;
//
// that fills sites.count values and, if WithSlope, their derivatives with respect to query.variable. It is
// asked only for terms that its Structure has, and for slopes only by fields that the term's TermUse names.
// Its `static constexpr bool may_have_storage` spares the compiler the kernels for a storage, if it is false.

#include "kiln/grid/detail/grid_metrics.hpp"
#include "kiln/problem/detail/structure.hpp"

namespace kiln::detail {

/// What to differentiate by.
struct Variable {
  int field = 0;
  int gradient = -1;  ///< the axis of a first derivative of the field; -1 for its value
  int point = 0;      ///< for Term::rate: which neighbour, as a stencil point in storage order
};

struct Query {
  Term term;
  int field;
  int component = 0;
  Variable variable = {};
};

/// A strip of nodes, or of the faces beside them, at which terms are evaluated. Axes are the user's.
/// Its pointers are rows of the solver's Views, or lie on a kernel's stack.
struct Sites {
  int count;
  double t;
  int along;                             ///< the axis that the strip runs along
  const double* coordinate;              ///< on that axis, for each site
  double elsewhere[3];                   ///< the coordinates on the other axes; 0 beyond the dimension
  const double* u;                       ///< field 0 at the first site's node
  Index pitch;                           ///< from one field to the next
  Index partner = 0;                     ///< on faces: from the node to the one across the face
  const GridMetrics* metrics = nullptr;  ///< null when there are no neighbours; derivatives are then zero
  int node[3] = {};                      ///< of the first site, in storage order
  /// The sites are the centres of consecutive cells, as far as a cellwise term can tell.
  bool in_cells = false;
  int cell[3] = {};  ///< then the first of those, by axis; -1 for a ghost

  KOKKOS_INLINE_FUNCTION double position(int axis, int k) const {
    return axis == along ? coordinate[k] : elsewhere[axis];
  }
  /// On a face, the mean of its two nodes.
  KOKKOS_INLINE_FUNCTION double state(int field, int k) const {
    const double* here = u + field * pitch + k;
    return partner == 0 ? here[0] : 0.5 * (here[0] + here[partner]);
  }
  /// The derivative by a coordinate at a node: central, and one-sided on a wall.
  KOKKOS_INLINE_FUNCTION double gradient(int field, int axis, int k) const {
    if (metrics == nullptr) return 0;
    const int d = metrics->axis_of[axis];
    const int i = node[d] + (d == 0 ? k : 0);
    const Index stride = metrics->layout.stride[d];
    const double* here = u + field * pitch + k;
    const GridMetrics::Line& line = metrics->lines[d];
    return line.slope[0][i] * (here[-stride] - here[0]) + line.slope[1][i] * (here[stride] - here[0]);
  }
};

}  // namespace kiln::detail
