#pragma once
// The meshes of a hierarchy, in the arena.

#include "kiln/elements/detail/form.hpp"
#include "kiln/elements/detail/triangulation.hpp"
#include "kiln/elements/options.hpp"

namespace kiln::detail::elements {

/// All that the memory plan needs. The refined meshes are only counted.
struct MeshPlan {
  struct Counts {
    Index nodes, edges, cells;
  };

  /// Throws Error.
  MeshPlan(const SimplexMesh& mesh, const ElementOptions& chosen, const Traits& traits);

  ElementOptions options;
  Triangulation base;
  Elimination elimination;
  std::vector<Counts> counts;  ///< from the base mesh to the finest
  Index unknowns = 0;
  double volume = 0;
  double diameter = 0;
};

struct ListsView {
  ArrayView<const int> start, items;
};

/// One mesh and its linear system. Fixed nodes have the rows of the identity, and zeros in all vectors.
struct MeshLevelData {
  int nodes = 0;
  int cells = 0;
  int entries = 0;
  /// The next coarser meshes whose cells add to the matrix too, because the extrapolation has them.
  int extrapolated = 0;
  ArrayView<const int> corners, sides, parents;  ///< as in Triangulation
  ListsView incidence, pattern;
  ArrayView<Local> locals;
  FieldsView values;
  FieldsView scaling;  ///< by row: 1 over the sum of the sizes of its entries
  FieldsView x, spare, b;
};

/// A level and those that are extrapolated with it, for a kernel.
struct Stack {
  explicit Stack(const MeshLevelData* finest) : count(1 + finest->extrapolated) {
    for (int k = 0; k < count; ++k) levels[k] = finest[k];
  }

  /// Calls visit(local, corners, i) for each cell whose corner i is this node.
  template <class Visit>
  KOKKOS_INLINE_FUNCTION void around(int node, int dim, const Visit& visit) const {
    for (int k = 0; k < count && node < levels[k].nodes; ++k) {
      const MeshLevelData& data = levels[k];
      for (int p = data.incidence.start[node]; p < data.incidence.start[node + 1]; ++p) {
        const int place = data.incidence.items[p];
        const int cell = dim == 1 ? place / 2 : place / 3;
        visit(data.locals[cell], data.corners.row(cell * (dim + 1), dim + 1), place - cell * (dim + 1));
      }
    }
  }

  int count;
  MeshLevelData levels[3];
};

struct MeshLevels {
  MeshLevels(const MeshPlan& mesh_plan, Arena& arena);

  Nodes nodes = {};
  ArrayView<const Wall> walls;
  std::vector<MeshLevelData> list;  ///< from the finest to the base mesh
};

}  // namespace kiln::detail::elements
