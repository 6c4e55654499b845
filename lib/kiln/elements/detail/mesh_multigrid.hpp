#pragma once

#include "kiln/elements/detail/mesh_levels.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln/multigrid/detail/cycle.hpp"

namespace kiln::detail::elements {

/// Conjugate gradients around the cycle. The finest matrix is the extrapolated one, and the others are its
/// Galerkin products.
class MeshMultigrid {
 public:
  enum class Outcome { solved, unfinished, indefinite };

  MeshMultigrid(const MeshPlan& mesh_plan, MeshLevels& meshes, Executor& executor, Arena& arena);

  /// Forms all matrices from the Locals, which it overwrites. False if they are seen not to be definite.
  bool update();
  /// For the finest level's b, which it overwrites: reduces the defect and the error by a factor, from x = 0.
  Outcome solve(double reduction, const FieldsView& x);

  /// On the finest mesh.
  const Vectors<double>& vectors() const { return vectors_; }

  /// What the levels have in common.
  struct Shared {
    Executor& executor;
    Nodes nodes;
    bool definite;
  };

 private:
  Shared shared_;
  MeshLevelData& finest_;
  Vectors<double> vectors_;
  Levels levels_;
  FieldsView direction_, image_;
};

}  // namespace kiln::detail::elements
